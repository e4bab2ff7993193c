// Algorithms 1 and 2 of Sasaki, Tanida, Kitahara and Kimata as printed, with their cases as
// selections so that the compiler can vectorise the loop. PLANAR picks the layout.

#include <cmath>
#include <cstddef>

namespace {

template <typename T>
inline T positive(T x) {
    return x > 0 ? x : 0;
}

template <typename T, int M>
void threshold(std::size_t count, T mu, const T *__restrict ys, T *__restrict zs) {
    const std::size_t entry = PLANAR ? count : 1, matrix = PLANAR ? 1 : 2 * M;
#pragma GCC ivdep
    for (std::size_t k = 0; k < count; ++k) {
        T y[2 * M], z[2 * M];
#pragma GCC unroll 32
        for (int e = 0; e < 2 * M; ++e) y[e] = ys[k * matrix + e * entry];
        T a = 0, b = 0, c = 0;
#pragma GCC unroll 16
        for (int i = 0; i < M; ++i) {
            a += y[i] * y[i];
            b += y[i] * y[M + i];
            c += y[M + i] * y[M + i];
        }
        const T d = M == 2 ? y[0] * y[3] - y[1] * y[2] : a * c - b * b;
        const T e = M == 2 ? std::abs(d) : std::sqrt(d), f = a + c;
        const T g = std::sqrt(f + 2 * e), h = std::sqrt(f - 2 * e), sigma2 = (g - h) / 2;

        // At d = 0 and at h = 0, the paper's special results are both (1 - mu/sigma1)+ Y.
        const bool is_special = (d == 0) | (h == 0);
        const T cut = is_special ? mu : positive(mu - sigma2);
        const T ratio = cut / (is_special ? (g + h) / 2 : h);
        const T gamma = f == 0 ? 0 : positive(1 - ratio);
        const T share = (mu < sigma2 ? mu : sigma2) / g;
        const T delta = is_special ? 0 : share;
        const T own = gamma * (1 - delta);
        if (M == 2) {
            const T other = d < 0 ? -gamma * delta : gamma * delta;
            z[0] = own * y[0] - other * y[3];
            z[1] = own * y[1] + other * y[2];
            z[2] = own * y[2] + other * y[1];
            z[3] = own * y[3] - other * y[0];
        } else {
            const T other = gamma * delta / (is_special ? 1 : e);
#pragma GCC unroll 16
            for (int i = 0; i < M; ++i) {
                z[i] = y[i] * (own - other * c) + y[M + i] * (other * b);
                z[M + i] = y[i] * (other * b) + y[M + i] * (own - other * a);
            }
        }
#pragma GCC unroll 32
        for (int e = 0; e < 2 * M; ++e) zs[k * matrix + e * entry] = z[e];
    }
}

}  // namespace

extern "C" void svt(std::size_t count, NUMBER mu, const NUMBER *y, NUMBER *z) {
    static_assert(COLS == 2);
    threshold<NUMBER, ROWS>(count, mu, y, z);
}

// SVT by LAPACK's gesvd, computing V only, with one workspace for the whole batch.

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <tuple>

template <typename T>
using Gesvd = void(const char *, const char *, const int *, const int *, T *, const int *, T *, T *,
                   const int *, T *, const int *, T *, const int *, int *, std::size_t, std::size_t);

extern "C" Gesvd<float> sgesvd_;
extern "C" Gesvd<double> dgesvd_;
extern "C" void openblas_set_num_threads(int);

namespace {

template <typename T, int Rows, int Cols>
void threshold(Gesvd<T> *gesvd, std::size_t count, T mu, const T *y, T *z) {
    openblas_set_num_threads(1);
    const int rows = Rows, cols = Cols, work_len = 1024;
    T copy[Rows * Cols], sigma[Cols], vt[Cols * Cols], work[work_len];
    for (std::size_t k = 0; k < count; ++k, y += Rows * Cols, z += Rows * Cols) {
        std::copy_n(y, Rows * Cols, copy);
        int info = 0;
        gesvd("N", "A", &rows, &cols, copy, &rows, sigma, nullptr, &rows, vt, &cols, work, &work_len,
              &info, 1, 1);
        if (info != 0) std::abort();
        T w[Cols][Cols] = {};
        for (int s = 0; s < Cols && sigma[s] > mu; ++s) {
            const T gain = 1 - mu / sigma[s];
            for (int i = 0; i < Cols; ++i) {
                for (int j = 0; j < Cols; ++j) w[i][j] += gain * vt[s + i * Cols] * vt[s + j * Cols];
            }
        }
        for (int j = 0; j < Cols; ++j) {
            for (int i = 0; i < Rows; ++i) {
                T sum = 0;
                for (int c = 0; c < Cols; ++c) sum += y[i + c * Rows] * w[c][j];
                z[i + j * Rows] = sum;
            }
        }
    }
}

}  // namespace

extern "C" void svt(std::size_t count, NUMBER mu, const NUMBER *y, NUMBER *z) {
    const auto gesvd = std::get<Gesvd<NUMBER> *>(std::tuple(&sgesvd_, &dgesvd_));
    threshold<NUMBER, ROWS, COLS>(gesvd, count, mu, y, z);
}

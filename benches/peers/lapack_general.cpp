// SVT by LAPACK and gemm, with one workspace for the whole batch. gesdd gives U and V. gesvd is
// asked for V alone, which is its cheaper way. syevd finds V from the Gram matrix. Only the kept
// directions enter the products.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdlib>
#include <type_traits>
#include <vector>

using Real = NUMBER;
using Entry = std::conditional_t<COMPLEX, std::complex<Real>, Real>;

// Complex routines take one more workspace, so each is declared by the types of its call.
extern "C" void sgesdd_(), dgesdd_(), cgesdd_(), zgesdd_(), sgesvd_(), dgesvd_(), cgesvd_(), zgesvd_();
extern "C" void ssyrk_(), dsyrk_(), cherk_(), zherk_(), ssyevd_(), dsyevd_(), cheevd_(), zheevd_();
extern "C" void sgemm_(), dgemm_(), cgemm_(), zgemm_(), openblas_set_num_threads(int);

namespace {

using Routine = void (*)();
constexpr int kind = 2 * COMPLEX + (sizeof(Real) == 8);
const Routine gesdd[] = {sgesdd_, dgesdd_, cgesdd_, zgesdd_}, gesvd[] = {sgesvd_, dgesvd_, cgesvd_, zgesvd_};
const Routine syrk[] = {ssyrk_, dsyrk_, cherk_, zherk_}, syevd[] = {ssyevd_, dsyevd_, cheevd_, zheevd_};
const Routine gemm[] = {sgemm_, dgemm_, cgemm_, zgemm_};

template <typename... Arguments>
void call(const Routine *routines, Arguments... arguments) {
    reinterpret_cast<void (*)(Arguments...)>(routines[kind])(arguments...);
}

}  // namespace

extern "C" void svt(std::size_t count, Real mu, const Entry *y, Entry *z) {
    openblas_set_num_threads(1);
    const int m = ROWS, n = COLS, len = 8 * n * n + 128 * (m + n);
    const Entry one = 1, zero = 0;
    const std::size_t letter = 1;
    static std::vector<Entry> copies(m * n), lefts(m * n), rights(n * n), works(len);
    static std::vector<Real> values(n), reals(len + 2 * m * n);
    static std::vector<int> integers(8 * n);
    Entry *a = copies.data(), *u = lefts.data(), *vh = rights.data(), *work = works.data();
    Real *sigma = values.data();
    for (std::size_t k = 0; k < count; ++k, y += m * n, z += m * n) {
        int info = 0, kept = 0;
        if (SQUARES) {
            const int integer_len = 8 * n;
            call(syrk, "L", "C", &n, &m, &one, y, &m, &zero, vh, &n, letter, letter);
            const auto solve = [&](auto... extra) {
                call(syevd, "V", "L", &n, vh, &n, sigma, work, &len, extra..., integers.data(), &integer_len, &info, letter, letter);
            };
            COMPLEX ? solve(reals.data(), &len) : solve();
            if (info != 0) std::abort();
            // Its values ascend.
            while (kept < n && sigma[n - 1 - kept] > mu * mu) ++kept;
            const Entry *v = vh + (n - kept) * n;
            call(gemm, "N", "N", &m, &kept, &n, &one, y, &m, v, &n, &zero, u, &m, letter, letter);
            for (int j = 0; j < kept; ++j) {
                const Real factor = 1 - mu / std::sqrt(sigma[n - kept + j]);
                for (int i = 0; i < m; ++i) u[i + j * m] *= factor;
            }
            call(gemm, "N", "C", &m, &n, &kept, &one, u, &m, v, &n, &zero, z, &m, letter, letter);
            continue;
        }
        std::copy_n(y, m * n, a);
        const auto decompose = [&](auto... extra) {
            if (DIVIDES) {
                call(gesdd, "S", &m, &n, a, &m, sigma, u, &m, vh, &n, work, &len, extra..., integers.data(), &info, letter);
            } else {
                call(gesvd, "N", "S", &m, &n, a, &m, sigma, u, &m, vh, &n, work, &len, extra..., &info, letter, letter);
            }
        };
        COMPLEX ? decompose(reals.data()) : decompose();
        if (info != 0) std::abort();
        while (kept < n && sigma[kept] > mu) ++kept;
        if (!DIVIDES) call(gemm, "N", "C", &m, &kept, &n, &one, y, &m, vh, &n, &zero, u, &m, letter, letter);
        for (int j = 0; j < kept; ++j) {
            const Real factor = DIVIDES ? sigma[j] - mu : 1 - mu / sigma[j];
            for (int i = 0; i < m; ++i) u[i + j * m] *= factor;
        }
        call(gemm, "N", "N", &m, &n, &kept, &one, u, &m, vh, &n, &zero, z, &m, letter, letter);
    }
}

// The eigenvectors of real symmetric matrices by LAPACK's syevd, with one workspace for the whole batch.

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <vector>

extern "C" void ssyevd_(), dsyevd_(), openblas_set_num_threads(int);

template <typename... Arguments>
static void syevd(Arguments... arguments) {
    reinterpret_cast<void (*)(Arguments...)>(sizeof(NUMBER) == 4 ? ssyevd_ : dsyevd_)(arguments...);
}

extern "C" void svt(std::size_t count, NUMBER, const NUMBER *a, NUMBER *z) {
    openblas_set_num_threads(1);
    const int n = COLS, len = 2 * n * n + 128 * n, integer_len = 8 * n;
    const std::size_t letter = 1;
    static std::vector<NUMBER> values(n), work(len);
    static std::vector<int> integers(integer_len);
    for (std::size_t k = 0; k < count; ++k, a += n * n, z += n * n) {
        int info = 0;
        std::copy_n(a, n * n, z);
        syevd("V", "L", &n, z, &n, values.data(), work.data(), &len, integers.data(), &integer_len, &info, letter, letter);
        if (info != 0) std::abort();
    }
}

// The nearest positive semidefinite matrix as conic solvers find it: LAPACK's syevr, and syrk on the vectors that stay.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <vector>

extern "C" void ssyevr_(), dsyevr_(), ssyrk_(), dsyrk_(), openblas_set_num_threads(int);

template <typename... Arguments>
static void call(void (*in_single)(), void (*in_double)(), Arguments... arguments) {
    reinterpret_cast<void (*)(Arguments...)>(sizeof(NUMBER) == 4 ? in_single : in_double)(arguments...);
}

extern "C" void svt(std::size_t count, NUMBER, const NUMBER *a, NUMBER *z) {
    openblas_set_num_threads(1);
    const int n = COLS, len = 128 * n, integer_len = 10 * n;
    const std::size_t letter = 1;
    const NUMBER zero = 0, one = 1;
    static std::vector<NUMBER> values(n), vectors(n * n), work(len);
    static std::vector<int> support(2 * n), integers(integer_len);
    for (std::size_t k = 0; k < count; ++k, a += n * n, z += n * n) {
        int found = 0, info = 0;
        std::copy_n(a, n * n, z);
        // Asking for only the positive values takes bisection, which is slower than finding them all.
        call(ssyevr_, dsyevr_, "V", "A", "L", &n, z, &n, &zero, &zero, &n, &n, &zero, &found, values.data(),
             vectors.data(), &n, support.data(), work.data(), &len, integers.data(), &integer_len, &info, letter, letter,
             letter);
        if (info != 0) std::abort();
        const int first = std::upper_bound(values.begin(), values.end(), zero) - values.begin(), kept = n - first;
        for (int j = first; j < n; ++j) {
            const NUMBER root = std::sqrt(values[j]);
            for (int i = 0; i < n; ++i) vectors[j * n + i] *= root;
        }
        call(ssyrk_, dsyrk_, "L", "N", &n, &kept, &one, vectors.data() + first * n, &n, &zero, z, &n, letter, letter);
    }
}

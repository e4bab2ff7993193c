// Independent multiply-adds on the widest vectors, as many at once as keep the core busy.

#include <cstddef>

#if defined(__AVX512F__)
#define BYTES 64
#elif defined(__AVX__)
#define BYTES 32
#else
#define BYTES 16
#endif

extern "C" void svt(std::size_t count, NUMBER factor, const NUMBER *y, NUMBER *z) {
    typedef NUMBER Vector __attribute__((vector_size(BYTES)));
    constexpr int CHAINS = 12;
    Vector sums[CHAINS];
    for (int k = 0; k < CHAINS; ++k) sums[k] = Vector{} + y[k];
    for (std::size_t step = 0; step < count; ++step) {
#pragma GCC unroll 12
        for (Vector &sum : sums) sum = sum * factor + factor;
    }
    for (int k = 1; k < CHAINS; ++k) sums[0] += sums[k];
    __builtin_memcpy(z + 1, sums, BYTES);
    z[0] = CHAINS * BYTES / sizeof(NUMBER);
}

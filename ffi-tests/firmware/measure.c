/* Firmware that makes one CALL on COUNT matrices of ROWS x COLS, or if ONE_BY_ONE a call on each, and
   prints the stack that it took.
   QEMU's trace counts the instructions between the marks. With WORST, the matrices are those of inputs.h, and
   there is a mark after each call. */

#include <fpsvt.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

enum { LEN = PARTS * ROWS * COLS * COUNT, CALLS = ONE_BY_ONE ? COUNT : 1, PAINTED_WORDS = COLS > 3 ? 3000 : 1200, PAINT = 0x5a17c3e9 };

/* Not static, so that an image with no call keeps them too. */
#ifdef WORST
const NUMBER inputs[LEN] = {
#include "inputs.h"
};
#else
NUMBER inputs[LEN];
#endif
NUMBER z[LEN / CALLS], v[PARTS * COLS * COLS], values[3 * COUNT + COLS], mu;
char bytes[FPSVT_WORKSPACE_MAX_SIZE(NUMBER[PARTS], COLS)];
fpsvt_layout layout = {ROWS, COLS, COUNT / CALLS, 1, ROWS, ROWS * COLS};
RULE rule = {.size = sizeof rule, .kind = FPSVT_RULE_SOFT, .value = 0.7f};

void svt(size_t count, NUMBER threshold, const NUMBER *input, NUMBER *output); /* Eigen's */

NUMBER square(NUMBER x, void *context) {
    (void)context;
    return x * x;
}

void keep_first(size_t index, NUMBER *sigma, size_t len, void *context) {
    (void)index, (void)context;
    sigma[len - 1] = 0;
}

__attribute__((noinline)) void mark(void) { __asm__ volatile("" ::: "memory"); }

/* Builds the numbers from their bits, so that an image with no call links no float routine. */
static NUMBER number(uint32_t bits) {
    const int is_single = sizeof(NUMBER) == 4;
    const uint32_t exponent = (is_single ? 125 : 1021) + (bits >> 29 & 3) % 3 + EXPONENT;
    const uint32_t high = (bits & 0x80000000u) | (is_single ? exponent << 23 | (bits >> 6 & 0x7fffff)
                                                            : exponent << 20 | (bits >> 9 & 0xfffff));
    const union {
        uint32_t words[2];
        NUMBER value;
    } both = {{is_single ? high : bits, high}};
    return both.value;
}

int main(void) {
#ifndef WORST
    uint32_t state = 1;
    for (size_t e = 0; e < LEN; ++e) {
        state = state * 1664525 + 1013904223;
        inputs[e] = ONE_BY_ONE ? (NUMBER)(int32_t)state / 2147483648.0f : number(state); /* uniform on [-1, 1] */
    }
#endif
    mu = number(0x2ccccccc); /* 0.7, times 2^EXPONENT */
    for (size_t e = 0; e < 3 * COUNT; ++e) values[e] = mu;

    volatile uint32_t *top;
#ifdef __riscv
    __asm__ volatile("mv %0, sp" : "=r"(top));
#elif defined(__hexagon__)
    __asm__ volatile("%0 = r29" : "=r"(top));
#else
    __asm__ volatile("mov %0, sp" : "=r"(top));
#endif
    for (int i = 1; i <= PAINTED_WORDS; ++i) top[-i] = PAINT;
    mark();
    fpsvt_status status = FPSVT_OK;
    for (int k = 0; k < CALLS; ++k) {
        __attribute__((unused)) const NUMBER *const y = inputs + k * (LEN / CALLS);
        status |= CALL;
#ifdef WORST
        mark();
        status = status < 0 ? status : FPSVT_OK;
#endif
    }
    mark();
    int words = PAINTED_WORDS;
    while (words > 0 && top[-words] == PAINT) --words;
    printf("stack %d\n", 4 * words);
    return status != FPSVT_OK || words == PAINTED_WORDS;
}

/* Firmware that checks the library on data/hard-matrices.json, which run.py turns into cases.h. */

#include <float.h>
#include <fpsvt.h>
#include <math.h>
#include <stdio.h>

typedef struct {
    int is_single;
    size_t rows, cols;
    double mu, y[15], z[15], sigma[3];
} hard_case;

static const hard_case CASES[] = {
#include "cases.h"
};

static int checks, failures;


static void compare(const hard_case *c, const double *values, const double *exact, size_t len, double epsilon) {
    const double bound = c->rows > 2 && c->cols > 2 ? 16 : 4;
    double squares = 0;
    for (size_t e = 0; e < len; ++e) {
        const double error = (values[e] - exact[e]) / (epsilon * c->sigma[0]);
        squares += error * error;
    }
    ++checks;
    if (!(squares <= bound * bound)) {
        printf("case %d is wrong\n", (int)(c - CASES));
        ++failures;
    }
}

#define DEFINE_CHECK(real, suffix, epsilon)                                                    \
    static void widen_##suffix(const hard_case *c, const real *values, const double *exact,    \
                               size_t len, fpsvt_status status) {                              \
        double wide[15] = {0};                                                                 \
        for (size_t e = 0; e < len; ++e) wide[e] = status == FPSVT_OK ? values[e] : NAN;       \
        compare(c, wide, exact, len, epsilon);                                                 \
    }                                                                                          \
                                                                                               \
    static void check_##suffix(const hard_case *c) {                                           \
        const fpsvt_layout layout = fpsvt_col_major(c->rows, c->cols, 1);                      \
        const size_t len = c->rows * c->cols, rank = c->rows < c->cols ? c->rows : c->cols;    \
        const real mu = (real)c->mu;                                                           \
        real y[15], z[15], rest[15];                                                           \
        for (size_t e = 0; e < len; ++e) y[e] = (real)c->y[e];                                 \
        widen_##suffix(c, z, c->z, len, fpsvt_svt_##suffix(&layout, mu, y, z));                \
        widen_##suffix(c, z, c->sigma, rank, fpsvt_singular_values_##suffix(&layout, y, z));   \
        if (len == 4) widen_##suffix(c, z, c->z, len, fpsvt_svt_2x2_##suffix(1, mu, y, z));    \
        if (len == 9) widen_##suffix(c, z, c->z, len, fpsvt_svt_3x3_##suffix(1, mu, y, z));    \
        if (len == 6) widen_##suffix(c, z, c->z, len, fpsvt_svt_3x2_##suffix(1, mu, y, z));    \
                                                                                               \
        /* Moreau's identity. */                                                               \
        const fpsvt_status status = fpsvt_project_spectral_##suffix(&layout, mu, y, rest);     \
        for (size_t e = 0; e < len; ++e) z[e] = y[e] - rest[e];                                \
        widen_##suffix(c, z, c->z, len, status);                                               \
                                                                                               \
        y[len - 1] = INFINITY;                                                                 \
        failures += fpsvt_svt_##suffix(&layout, mu, y, y) != FPSVT_WARNING_NON_FINITE;         \
        failures += y[0] == y[0];                                                              \
    }

DEFINE_CHECK(float, f32, FLT_EPSILON)
DEFINE_CHECK(double, f64, DBL_EPSILON)

/* One column of length 5, before a guard. */
static void check_one_column(void) {
    const fpsvt_layout layout = fpsvt_col_major(2, 1, 1);
    const fpsvt_rule_f32 rule = {.size = sizeof rule, .value = 2.5f};
    float y[3] = {3, -4, 77}, sigma[2] = {0, 77};
    const fpsvt_status status = fpsvt_apply_f32(&layout, &rule, y, y, sigma);
    const float error = fabsf(y[0] - 1.5f) + fabsf(y[1] + 2) + fabsf(sigma[0] - 2.5f);
    ++checks;
    failures += !(status == FPSVT_OK && error < 20 * FLT_EPSILON && y[2] == 77 && sigma[1] == 77);
}

int main(void) {
    check_one_column();
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; ++i) {
        check_f64(&CASES[i]);
        if (CASES[i].is_single) check_f32(&CASES[i]);
    }
    printf("%d checks, %d failures\n", checks, failures);
    return failures != 0;
}

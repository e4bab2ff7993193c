/* More than three columns, complex entries, factors and the derivative, on known answers. It uses no
   heap and no formatted floats, so firmware runs it too. */

#include <fpsvt.h>
#include <string.h>

#include "check.h"

#ifdef USE_DOUBLE
typedef fpsvt_c64 entry;
#define COMPLEX(name) fpsvt_##name##_c64
#else
typedef fpsvt_c32 entry;
#define COMPLEX(name) fpsvt_##name##_c32
#endif

#define WORKSPACE FPSVT_WORKSPACE_MAX_SIZE(entry, 4)

static entry y[32], z[33];

/* Column j of Y is (j + 1)/2 times four entries of modulus 1, so its singular values are 4, 3, 2, 1. */
static void fill(void) {
    static const int signs[4][4] = {{1, 1, 1, 1}, {1, -1, 1, -1}, {1, 1, -1, -1}, {1, -1, -1, 1}};
    memset(y, 0, sizeof y);
    for (int j = 0; j < 4; ++j) {
        for (int i = 0; i < 4; ++i) {
            y[8 * j + 2 * i].re = (real)(0.3 * (j + 1) * signs[j][i]);
            y[8 * j + 2 * i].im = (real)(0.4 * (j + 1) * signs[j][i]);
        }
    }
    for (int e = 0; e < 33; ++e) z[e].re = z[e].im = GUARD;
}

/* Z is Y with these singular values, least first. */
static void gives(fpsvt_status status, double first, double second, double third, double fourth) {
    const double values[4] = {first, second, third, fourth};
    CHECK(status == FPSVT_OK && z[32].re == GUARD);
    for (int e = 0; e < 32; ++e) {
        CHECK_NEAR(z[e].re, y[e].re * values[e / 8] / (e / 8 + 1));
        CHECK_NEAR(z[e].im, y[e].im * values[e / 8] / (e / 8 + 1));
    }
    fill();
}

/* Two blocks [[0, -i b], [i b, 0]], with b = 1 and 2, have the eigenvalues -2, -1, 1 and 2. */
static void hermitian_matrices_and_inverses(void) {
    char bytes[WORKSPACE];
    const fpsvt_layout square = fpsvt_col_major(4, 4, 1), tall = fpsvt_col_major(8, 4, 1);
    real values[4];
    fill();
    CHECK(COMPLEX(pinv)(&tall, 0.3f, 1, y, z, bytes, sizeof bytes) == FPSVT_OK && z[32].re == GUARD);
    for (int e = 0; e < 32; ++e) {
        const int j = e % 4;
        CHECK_NEAR(z[e].im, j == 0 ? 0 : -y[8 * j + e / 4].im / ((j + 1) * (j + 1) + 1));
    }
    CHECK(COMPLEX(pinv)(&tall, 0, 0, y, y, bytes, sizeof bytes) == FPSVT_ERROR_OVERLAP);
    CHECK(COMPLEX(eigh)(&tall, y, values, z, bytes, sizeof bytes) == FPSVT_ERROR_UNSUPPORTED_SHAPE);

    memset(y, 0, sizeof y);
    y[1].im = 1, y[11].im = 2, y[4].re = NAN;
    CHECK(COMPLEX(eigh)(&square, y, values, z, bytes, sizeof bytes) == FPSVT_OK);
    for (int j = 0; j < 4; ++j) CHECK_NEAR(values[j], j - 2 + (j > 1));
    CHECK_NEAR(z[15].im, z[14].re);
    CHECK(COMPLEX(eigh)(&square, y, values, y, bytes, sizeof bytes) == FPSVT_ERROR_OVERLAP);
    CHECK(COMPLEX(project_psd)(&square, 0, y, y, bytes, 8) == FPSVT_ERROR_WORKSPACE_TOO_SMALL);
#ifdef NO_HEAP
    CHECK(COMPLEX(project_psd)(&square, 0, y, y, NULL, 0) < 0);
    CHECK(COMPLEX(project_psd)(&square, 0, y, y, bytes, sizeof bytes) == FPSVT_OK);
#else
    CHECK(COMPLEX(project_psd)(&square, 0, y, y, NULL, 0) == FPSVT_OK);
#endif
    CHECK_NEAR(y[0].re, 0.5);
    CHECK_NEAR(y[14].im, -1);
}

static void in_a_workspace(void) {
    const fpsvt_layout layout = fpsvt_col_major(8, 4, 1), too_wide = fpsvt_col_major(257, 257, 0);
    const size_t size = COMPLEX(workspace_size)(&layout);
    const real high = 3.5;
    char bytes[WORKSPACE];
    real sigma[4], slope;
    entry v[16];
    TWIN(rule) rule = {.size = sizeof rule, .value = 1.5};
    CHECK(size > 0 && size < sizeof bytes && COMPLEX(workspace_size)(&too_wide) == 0);

    fill();
    CHECK(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, NULL, size) == FPSVT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, bytes, size - 1) == FPSVT_ERROR_WORKSPACE_TOO_SMALL);
    CHECK(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, z + 31, size) == FPSVT_ERROR_OVERLAP);
    CHECK(COMPLEX(svd_in)(&layout, y, z, sigma, z + 1, bytes, size) == FPSVT_ERROR_OVERLAP);
    CHECK(COMPLEX(svd_in)(&layout, y, z, NULL, v, bytes, size) == FPSVT_ERROR_NULL_POINTER);
    CHECK(COMPLEX(svt_derivative_in)(&layout, 1, y, z + 1, z, NULL, bytes, size) == FPSVT_ERROR_OVERLAP);
    CHECK(strstr(fpsvt_status_message(FPSVT_ERROR_WORKSPACE_TOO_SMALL), "fpsvt_workspace_size"));
    CHECK(z[0].re == GUARD);

    gives(COMPLEX(apply_in)(&layout, &rule, y, z, sigma, bytes + 1, size), 0, 0.5, 1.5, 2.5);
    CHECK_NEAR(sigma[0], 2.5);
    rule.kind = FPSVT_RULE_CLAMP;
    CHECK(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, bytes, size) == FPSVT_ERROR_NULL_POINTER);
    rule.values = &high;
    gives(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, bytes, size), 1.5, 2, 3, 3.5);
    rule.kind = FPSVT_RULE_REWEIGHTED, rule.value = 2;
    gives(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, bytes, size), 0, 0, 2, 2 + sqrt(2));
    rule.kind = FPSVT_RULE_OPTIMAL, rule.value = 0.5;
    gives(COMPLEX(apply_in)(&layout, &rule, y, z, NULL, bytes, size), 0, 0, sqrt(28) / 3, sqrt(161) / 4);
    gives(COMPLEX(polar_in)(&layout, y, z, bytes, size), 1, 1, 1, 1);
    gives(COMPLEX(svt_derivative_in)(&layout, 1.5, y, y, z, &slope, bytes, size), 0, 2, 3, 4);
    CHECK_NEAR(slope, -9);

    CHECK(COMPLEX(svd_in)(&layout, y, z, sigma, v, bytes, size) == FPSVT_OK);
    CHECK_NEAR(sigma[0] * (z[0].re * v[3].re + z[0].im * v[3].im), y[24].re);
    CHECK_NEAR(sigma[0] * (z[0].im * v[3].re - z[0].re * v[3].im), y[24].im);
}

static void without_one(void) {
    const fpsvt_layout wide = fpsvt_col_major(8, 4, 1), narrow = fpsvt_col_major(8, 2, 2);
    const fpsvt_layout square = fpsvt_col_major(3, 3, 1);
    const real high = 2;
    const TWIN(rule) clamp = {.size = sizeof clamp, .kind = FPSVT_RULE_CLAMP, .value = 2, .values = &high};
    real flipped[9] = {3, 0, 0, 0, -1, 0, 0, 0, 2}, flat[9] = {0, 5}, result[9], sigma[4];
    fill();
    gives(COMPLEX(svt)(&narrow, 1.5, y, z), 0, 0.5, 1.5, 2.5);
    CHECK(COMPLEX(singular_values)(&narrow, y, sigma) == FPSVT_OK);
    CHECK_NEAR(sigma[2], 4);
#ifdef NO_HEAP
    CHECK(COMPLEX(svt)(&wide, 1.5, y, z) == FPSVT_ERROR_UNSUPPORTED_SHAPE);
    CHECK(strstr(fpsvt_status_message(FPSVT_ERROR_UNSUPPORTED_SHAPE), "fpsvt_apply_in"));
#else
    gives(COMPLEX(svt)(&wide, 1.5, y, z), 0, 0.5, 1.5, 2.5);
    gives(COMPLEX(polar)(&wide, y, z), 1, 1, 1, 1);
    memcpy(z, y, sizeof y);
    gives(COMPLEX(svt_derivative)(&wide, 1.5, y, z, z, NULL), 0, 2, 3, 4);
#endif
    CHECK(TWIN(nearest_rotation)(&square, flipped, result) == FPSVT_OK);
    for (int e = 0; e < 9; ++e) CHECK_NEAR(result[e], e % 4 == 0);
    CHECK(TWIN(polar)(&square, flipped, flipped) == FPSVT_OK);
    CHECK_NEAR(flipped[4], -1);
    CHECK(TWIN(apply)(&square, &clamp, flat, flat, NULL) == FPSVT_OK);
    CHECK(TWIN(svd)(&square, flat, NULL, sigma, NULL) == FPSVT_OK);
    CHECK_NEAR(flat[1], 2);
    CHECK_NEAR(sigma[2], 2);
}

int main(void) {
    hermitian_matrices_and_inverses();
    for (size_t n = 1; n <= 256; ++n) {
        const fpsvt_layout square = fpsvt_col_major(n, n, 1);
        CHECK(TWIN(workspace_size)(&square) <= FPSVT_WORKSPACE_MAX_SIZE(real, n));
        CHECK(COMPLEX(workspace_size)(&square) <= FPSVT_WORKSPACE_MAX_SIZE(entry, n));
    }
    /* Called by pointer, so that their frames share a Cortex-M0's 16 KiB. */
    void (*volatile const checks[])(void) = {in_a_workspace, without_one};
    checks[0]();
    checks[1]();
    puts("passed");
    return 0;
}

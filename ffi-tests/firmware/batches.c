/* Firmware that checks the entries for packed matrices on batches. Vector code may serve those, so each matrix must have
   the same bits alone, at any place of any batch, and in place. The oracle is the entry for double precision. */

#include <float.h>
#include <fpsvt.h>
#include <string.h>

#include "../check.h"

enum { COUNT = 71, KINDS = 12 };

static float y[9 * COUNT], z[9 * COUNT + 1], own[9 * COUNT];

static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (float)(int32_t)state / 2147483648.0f;
}

/* Ordinary matrices and those that need scaling, with subnormal entries, of short rank, or with nearly equal values. */
static void fill(float *matrix, int rows, int len, int kind) {
    const float scales[KINDS] = {1, 1, 1, 1, 1, 1e-10f, 3e-11f, 1e-30f, 1e-41f, 1e17f, 1e37f, 0};
    for (int e = 0; e < len; ++e) {
        const float entry = uniform();
        if (kind == 1) matrix[e] = e % 2 ? entry * 1e-39f : entry;
        else if (kind == 2) matrix[e] = e < rows ? entry : 0.75f * matrix[e - rows];
        else if (kind == 3) matrix[e] = (float)(e % rows == e / rows) + 1e-6f * entry;
        else matrix[e] = entry * scales[kind];
    }
}

typedef fpsvt_status single(size_t, float, const float *, float *);
typedef fpsvt_status oracle(size_t, double, const double *, double *);

static void check_error(oracle *exact, int len, float mu, const float *given, const float *result) {
    double wide[9], norm = 0, error = 0;
    for (int e = 0; e < len; ++e) wide[e] = given[e], norm += wide[e] * wide[e];
    CHECK(exact(1, mu, wide, wide) == FPSVT_OK);
    for (int e = 0; e < len; ++e) {
        const double gap = fabs(result[e] - wide[e]) - 2 * (double)FLT_MIN * FLT_EPSILON;
        error += gap <= 0 ? 0 : gap * gap;
    }
    /* The squared norm is at least the squared first singular value, and at most three times that. */
    const double bound = (len == 9 ? 16 : 4) * (double)FLT_EPSILON;
    CHECK(error <= bound * bound * norm / (len == 9 ? 3 : 2));
}

static void check_shape(single *svt, oracle *exact, int rows, int cols, float mu) {
    const int len = rows * cols;
    const size_t bytes = sizeof(float) * len;
    for (int k = 0; k < COUNT; ++k) fill(y + k * len, rows, len, k < 36 ? k % 5 : k % KINDS);
    z[COUNT * len] = GUARD;
    CHECK(svt(COUNT, mu, y, z) == FPSVT_OK && z[COUNT * len] == GUARD);
    CHECK(mu > 0 || !memcmp(y, z, COUNT * bytes));
    for (int k = 0; k < COUNT; ++k) {
        const int count = k + 1 + k % 9 <= COUNT ? 1 + k % 9 : 1;
        check_error(exact, len, mu, y + k * len, z + k * len);
        CHECK(svt(count, mu, y + k * len, own) == FPSVT_OK && !memcmp(own, z + k * len, count * bytes));
    }
    memcpy(own, y, COUNT * bytes);
    own[len] = NAN;
    CHECK(svt(COUNT, mu, own, own) == FPSVT_WARNING_NON_FINITE && isnan(own[2 * len - 1]));
    CHECK(!memcmp(own, z, bytes) && !memcmp(own + 2 * len, z + 2 * len, (COUNT - 2) * bytes));
}

int main(void) {
    const float thresholds[] = {0.4f, 1, 0, 1e-42f, 2e-11f, 1e16f, INFINITY};
    for (size_t t = 0; t < sizeof thresholds / sizeof *thresholds; ++t) {
        check_shape(fpsvt_svt_2x2_f32, fpsvt_svt_2x2_f64, 2, 2, thresholds[t]);
        check_shape(fpsvt_svt_3x2_f32, fpsvt_svt_3x2_f64, 3, 2, thresholds[t]);
        check_shape(fpsvt_svt_3x3_f32, fpsvt_svt_3x3_f64, 3, 3, thresholds[t]);
    }
    puts("passed");
    return 0;
}

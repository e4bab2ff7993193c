/* Every kernel entry, on matrices whose results are known in closed form. */

#include <fpsvt.h>
#include <string.h>

#include "check.h"

/* Orthogonal matrices, so that U diag(s) V' has the singular values s. */
static const double U[3][3] = {{1. / 3, 2. / 3, 2. / 3}, {2. / 3, 1. / 3, -2. / 3}, {2. / 3, -2. / 3, 1. / 3}};
static const double V[3][3] = {{0.6, -0.8, 0}, {0.8, 0.6, 0}, {0, 0, 1}};
static const double SIGMA[3] = {4, 2, 1};

static fpsvt_layout layout;
static real *y, *z;

static double entry(size_t i, size_t j, const double *sigma) {
    double sum = 0;
    for (size_t s = 0; s < layout.cols; ++s) {
        sum += (layout.rows == 2 ? V[s][i] : U[i][s]) * sigma[s] * V[j][s];
    }
    return sum;
}

static size_t place(size_t k, size_t i, size_t j) {
    return k * layout.matrix_stride + i * layout.row_stride + j * layout.col_stride;
}

/* The input is exactly as long as it must be, so a memory checker sees any read past it. */
static void prepare(fpsvt_layout wanted) {
    layout = wanted;
    const size_t len = layout.rows * layout.cols * layout.count;
    free(y);
    free(z);
    y = malloc(len * sizeof *y);
    z = malloc((len + 1) * sizeof *z);
    CHECK(y && z);
    z[len] = GUARD;
    for (size_t k = 0; k < layout.count; ++k)
        for (size_t i = 0; i < layout.rows; ++i)
            for (size_t j = 0; j < layout.cols; ++j) y[place(k, i, j)] = (real)entry(i, j, SIGMA);
}

static void expect(fpsvt_status status, double first, double second, double third) {
    const double sigma[3] = {first, second, third};
    CHECK(status == FPSVT_OK);
    CHECK(z[layout.rows * layout.cols * layout.count] == GUARD);
    for (size_t k = 0; k < layout.count; ++k)
        for (size_t i = 0; i < layout.rows; ++i)
            for (size_t j = 0; j < layout.cols; ++j) {
                CHECK_NEAR(z[place(k, i, j)], entry(i, j, sigma));
                z[place(k, i, j)] = GUARD;
            }
}

static real line(real x, void *slope) { return *(real *)slope * x; }

static void halve(size_t index, real *sigma, size_t len, void *count) {
    CHECK(index < *(size_t *)count && len == layout.cols);
    for (size_t i = 0; i < len; ++i) sigma[i] /= 2;
}

static void every_operator(void) {
    real mu[100], sigma[301], slope = 2;
    const real weights[3] = {3, 0, 0.5};
    const size_t values = layout.cols * layout.count;
    for (size_t k = 0; k < layout.count; ++k) mu[k] = 0.5;

    expect(TWIN(svt)(&layout, 1.5, y, z), 2.5, 0.5, 0);
    expect(TWIN(svt_each)(&layout, mu, y, z), 3.5, 1.5, 0.5);
    expect(TWIN(svt_weighted)(&layout, weights, y, z), 1.5, 1.5, 0.5);
    expect(TWIN(svt_partial)(&layout, 1, 1.5, y, z), 4, 0.5, 0);
    expect(TWIN(svt_hard)(&layout, 1.5, y, z), 4, 2, 0);
    expect(TWIN(svt_squared)(&layout, 0.25, y, z), 2.5, 0.5, 0);
    expect(TWIN(svt_exp)(&layout, (real)(1.5 * exp(-3.0)), y, z), 2.5, 0.5, 0);
    expect(TWIN(project_spectral)(&layout, 1.5, y, z), 1.5, 1.5, 1);
    expect(TWIN(project_nuclear)(&layout, 3, y, z), 2.5, 0.5, 0);
    expect(TWIN(svt_convex)(&layout, 0.25, line, &slope, y, z), 2.5, 0.5, 0);
    expect(TWIN(svt_custom)(&layout, halve, &layout.count, y, z), 2, 1, 0.5);

    sigma[values] = GUARD;
    CHECK(TWIN(singular_values)(&layout, y, sigma) == FPSVT_OK);
    for (size_t i = 0; i < values; ++i) CHECK_NEAR(sigma[i], SIGMA[i % layout.cols]);

    const struct {
        int32_t kind;
        double value, sigma[3];
    } rules[] = {
        {FPSVT_RULE_SOFT, 1.5, {2.5, 0.5, 0}},
        {FPSVT_RULE_EACH, 0, {3.5, 1.5, 0.5}},
        {FPSVT_RULE_WEIGHTED, 0, {1.5, 1.5, 0.5}},
        {FPSVT_RULE_PARTIAL, 1.5, {4, 0.5, 0}},
        {FPSVT_RULE_HARD, 1.5, {4, 2, 0}},
        {FPSVT_RULE_SQUARED, 0.25, {2.5, 0.5, 0}},
        {FPSVT_RULE_EXP, 1.5 * exp(-3.0), {2.5, 0.5, 0}},
        {FPSVT_RULE_PROJECT_SPECTRAL, 1.5, {1.5, 1.5, 1}},
        {FPSVT_RULE_PROJECT_NUCLEAR, 3, {2.5, 0.5, 0}},
        {FPSVT_RULE_CONVEX, 0.25, {2.5, 0.5, 0}},
        {FPSVT_RULE_CUSTOM, 0, {2, 1, 0.5}},
    };
    for (size_t r = 0; r < sizeof rules / sizeof *rules; ++r) {
        const int32_t kind = rules[r].kind;
        const double *result = rules[r].sigma;
        const TWIN(rule) rule = {
            .size = sizeof rule, .kind = kind, .value = (real)rules[r].value, .keep = 1,
            .values = kind == FPSVT_RULE_EACH ? mu : weights, .derivative = line, .map = halve,
            .context = kind == FPSVT_RULE_CONVEX ? (void *)&slope : (void *)&layout.count};
        expect(TWIN(apply)(&layout, &rule, y, z, NULL), result[0], result[1], result[2]);
        expect(TWIN(apply)(&layout, &rule, y, z, sigma), result[0], result[1], result[2]);
        for (size_t i = 0; i < values; ++i) CHECK_NEAR(sigma[i], result[i % layout.cols]);
    }
    CHECK(sigma[values] == GUARD);

    memcpy(z, y, layout.rows * values * sizeof *z);
    expect(TWIN(svt)(&layout, 1.5, z, z), 2.5, 0.5, 0);
}

static void fixed_shapes(size_t count) {
    prepare(fpsvt_col_major(2, 2, count));
    expect(TWIN(svt_2x2)(count, 1.5, y, z), 2.5, 0.5, 0);
    prepare(fpsvt_col_major(3, 3, count));
    expect(TWIN(svt_3x3)(count, 1.5, y, z), 2.5, 0.5, 0);
    prepare(fpsvt_col_major(3, 2, count));
    expect(TWIN(svt_3x2)(count, 1.5, y, z), 2.5, 0.5, 0);

    y[5] = INFINITY;
    CHECK(TWIN(svt_3x2)(count, 9, y, y) == FPSVT_WARNING_NON_FINITE);
    for (size_t e = 0; e < 6 * count; ++e) CHECK(e < 6 ? isnan(y[e]) : y[e] == 0);
}

/* A matrix of ones has the one singular value sqrt(rows * cols). */
static void long_matrices(fpsvt_layout ones) {
    const size_t len = ones.rows * ones.cols * ones.count;
    real *data = malloc(len * sizeof *data);
    CHECK(data);
    for (size_t e = 0; e < len; ++e) data[e] = 1;
    CHECK(TWIN(svt)(&ones, (real)sqrt((double)(ones.rows * ones.cols)) / 4, data, data) == FPSVT_OK);
    for (size_t e = 0; e < len; ++e) CHECK_NEAR(data[e], 0.75);
    free(data);
}

int main(void) {
    fpsvt_layout (*const orders[])(size_t, size_t, size_t) = {fpsvt_col_major, fpsvt_row_major, fpsvt_planar};
    const size_t shapes[][2] = {{2, 2}, {3, 2}, {3, 3}}, counts[] = {1, 7, 33, 100};
    for (size_t c = 0; c < 4; ++c) {
        fixed_shapes(counts[c]);
        for (size_t n = 0; n < 9; ++n) {
            prepare(orders[n % 3](shapes[n / 3][0], shapes[n / 3][1], counts[c]));
            every_operator();
            for (size_t rows = 1; rows < 70; rows += 6) long_matrices(orders[n % 3](rows, n / 3 + 1, counts[c]));
        }
    }
    free(y);
    free(z);
    printf("fpsvt %s on %s\n", fpsvt_version(), fpsvt_backend());
    return 0;
}

/* The dense layer and the solvers, on a matrix of rank one with a few gross errors. */

#include <fpsvt.h>

#include "check.h"

enum { ROWS = 90, COLS = 64, LEN = ROWS * COLS };
static real clean[LEN], x[LEN], first[LEN + 1], second[LEN + 1];
static uint8_t observed[LEN];
static fpsvt_layout layout;

static void reset(void) {
    for (size_t e = 0; e <= LEN; ++e) first[e] = second[e] = GUARD;
}

static int is_untouched(void) {
    for (size_t e = 0; e <= LEN; ++e) {
        if (first[e] != GUARD || second[e] != GUARD) return 0;
    }
    return 1;
}

#define REFUSED(call, error) CHECK((call) == FPSVT_ERROR_##error && is_untouched())

static void expect(fpsvt_status status, double factor) {
    CHECK(status == FPSVT_OK && first[LEN] == GUARD && second[LEN] == GUARD);
    for (size_t e = 0; e < LEN; ++e) CHECK(fabs(first[e] - factor * clean[e]) < 2e-3);
    reset();
}

/* Entries of size 1 give the one singular value sqrt(LEN). */
static void thresholding(void) {
    const real norm = (real)sqrt(LEN);
    real sigma[COLS];
    expect(TWIN(dense_svt)(&layout, norm / 4, clean, first), 0.75);
    TWIN(rule) rule = {.size = sizeof rule, .kind = FPSVT_RULE_PROJECT_NUCLEAR, .value = norm / 4};
    expect(TWIN(dense_apply)(&layout, &rule, clean, first, sigma), 0.25);
    CHECK(fabs(sigma[0] - norm / 4) < 1e-3 && sigma[1] == 0);

    TWIN(randomized) *randomized = NULL;
    fpsvt_randomized_options options = {.size = sizeof options, .seed = 7, .tolerance = -1};
    CHECK(TWIN(randomized_new)(&options, &randomized) == FPSVT_ERROR_BAD_PARAMETER && !randomized);
    CHECK(TWIN(randomized_new)(NULL, NULL) == FPSVT_ERROR_NULL_POINTER);
    options.tolerance = 0;
    CHECK(TWIN(randomized_new)(&options, &randomized) == FPSVT_OK);
    rule.kind = FPSVT_RULE_SOFT;
    for (int call = 0; call < 2; ++call) expect(TWIN(randomized_apply)(randomized, &layout, &rule, clean, first, NULL), 0.75);
    REFUSED(TWIN(randomized_apply)(NULL, &layout, &rule, clean, first, NULL), NULL_POINTER);
    REFUSED(TWIN(dense_svt)(&layout, -1, clean, first), BAD_PARAMETER);
    TWIN(randomized_free)(randomized);
    TWIN(randomized_free)(NULL);
}

static int32_t cancel_at(const fpsvt_solver_report *report, void *iteration) {
    return report->iterations == *(size_t *)iteration;
}

static void solvers(void) {
    fpsvt_solver_report report = {.size = sizeof report};
    fpsvt_solver_options options = {.size = sizeof options};
    CHECK(TWIN(rpca)(&layout, NULL, x, first, second, &report) == FPSVT_OK);
    CHECK(report.converged && report.rank == 1 && report.iterations > 1 && report.residual < 1e-5);
    for (size_t e = 0; e < LEN; ++e) CHECK(fabs(first[e] + second[e] - x[e]) < 2e-3);
    expect(FPSVT_OK, 1);

    for (options.method = 0; options.method < 3; ++options.method) {
        expect(TWIN(rpca)(&layout, &options, x, first, second, NULL), 1);
    }
    REFUSED(TWIN(rpca)(&layout, &options, x, first, second, NULL), BAD_PARAMETER);
    options.method = FPSVT_METHOD_AUTO;
    expect(TWIN(rpca_with_missing)(&layout, NULL, x, observed, first, second, NULL), 1);
    expect(TWIN(complete)(&layout, NULL, clean, observed, first, NULL), 1);
    const fpsvt_layout tensor = fpsvt_row_major(8, 8, ROWS);
    expect(TWIN(tensor_rpca)(&tensor, NULL, x, first, second, NULL), 1);

    /* With the first clean column as the dictionary, the coefficients are the first clean row. */
    const fpsvt_layout column = {ROWS, 1, 1, COLS, 1, 1}, row = fpsvt_row_major(1, COLS, 1);
    options.error_norm = FPSVT_NORM_L1;
    for (options.linearised = 0; options.linearised < 2; ++options.linearised) {
        CHECK(TWIN(lrr)(&layout, &options, x, &column, clean, &row, first, second, NULL) == FPSVT_OK);
        for (size_t j = 0; j < COLS; ++j) CHECK(fabs(first[j] * clean[0] - clean[j]) < 2e-3);
        reset();
    }
    REFUSED(TWIN(lrr)(&layout, &options, x, &column, clean, &column, first, second, NULL), SIZE_MISMATCH);

    size_t last = 2;
    options.max_iterations = 3;
    CHECK(TWIN(rpca)(&layout, &options, x, first, second, &report) == FPSVT_WARNING_NOT_CONVERGED);
    CHECK(!report.converged && report.iterations == 3 && !is_untouched());
    options.progress = cancel_at;
    options.context = &last;
    CHECK(TWIN(rpca)(&layout, &options, x, first, second, &report) == FPSVT_WARNING_CANCELLED);
    CHECK(!report.converged && report.iterations == 2);
    reset();

    /* Its workspace would be over 2^60 bytes. No entry is read before the allocation. */
    const fpsvt_layout vast = fpsvt_col_major((size_t)1 << 30, (size_t)1 << 29, 1);
    REFUSED(TWIN(dense_svt)(&vast, 1, first, first), OUT_OF_MEMORY);
    REFUSED(TWIN(rpca)(&layout, NULL, x, first, first, NULL), OVERLAP);
    REFUSED(TWIN(rpca)(&layout, NULL, x, first, NULL, NULL), NULL_POINTER);
    REFUSED(TWIN(complete)(&layout, NULL, x, NULL, first, NULL), NULL_POINTER);
    REFUSED(TWIN(rpca)(&tensor, NULL, x, first, second, NULL), SIZE_MISMATCH);
    report.size = 0;
    REFUSED(TWIN(rpca)(&layout, NULL, x, first, second, &report), SIZE_MISMATCH);
    x[LEN - 1] = NAN;
    REFUSED(TWIN(rpca)(&layout, NULL, x, first, second, NULL), NON_FINITE_DATA);
}

int main(void) {
    layout = fpsvt_row_major(ROWS, COLS, 1);
    uint32_t state = 1;
    for (size_t e = 0; e < LEN; ++e) {
        state = state * 1664525 + 1013904223;
        clean[e] = (real)((e / COLS % 3 ? 1 : -1) * (e % 2 ? 1 : -1));
        x[e] = clean[e] + (real)(state >> 26 == 0 ? 9 : 0);
        observed[e] = (state >> 16 & 7) ? 200 : 0;
    }
    reset();
    thresholding();
    solvers();
    return 0;
}

/* Each refusal has its own status and message, and writes nothing. */

#include <fpsvt.h>
#include <string.h>

#include "check.h"

enum { LEN = 128 };
static real memory[2 * LEN], *const y = memory, *const z = memory + LEN;

static int is_untouched(void) {
    for (size_t e = 0; e < 2 * LEN; ++e) {
        if (memory[e] != (real)e) return 0;
    }
    return 1;
}

#define REFUSED(call, error) CHECK((call) == FPSVT_ERROR_##error && is_untouched())

static real not_a_number(real x, void *context) {
    (void)context;
    return x * NAN;
}

static void negate_last(size_t index, real *sigma, size_t len, void *context) {
    (void)context;
    sigma[len - 1] *= index == 2 ? -2 : 0;
}

static void parameters(const fpsvt_layout *layout, real bad) {
    const real values[3] = {1, bad, 1};
    REFUSED(TWIN(svt)(layout, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_2x2)(3, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_3x2)(3, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_each)(layout, values, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_weighted)(layout, values, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_partial)(layout, 1, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_hard)(layout, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_squared)(layout, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(svt_exp)(layout, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(project_spectral)(layout, bad, y, z), BAD_PARAMETER);
    REFUSED(TWIN(project_nuclear)(layout, bad, y, z), BAD_PARAMETER);
}

static void pointers(const fpsvt_layout *layout) {
    real *const askew = (real *)((uintptr_t)z + 1);
    REFUSED(TWIN(svt)(NULL, 1, y, z), NULL_POINTER);
    REFUSED(TWIN(svt)(layout, 1, NULL, z), NULL_POINTER);
    REFUSED(TWIN(svt)(layout, 1, y, NULL), NULL_POINTER);
    REFUSED(TWIN(svt_2x2)(1, 1, NULL, z), NULL_POINTER);
    REFUSED(TWIN(svt_3x2)(1, 1, y, NULL), NULL_POINTER);
    REFUSED(TWIN(singular_values)(layout, y, NULL), NULL_POINTER);
    REFUSED(TWIN(svt_each)(layout, NULL, y, z), NULL_POINTER);
    REFUSED(TWIN(svt_weighted)(layout, NULL, y, z), NULL_POINTER);
    REFUSED(TWIN(svt_convex)(layout, 1, NULL, NULL, y, z), NULL_POINTER);
    REFUSED(TWIN(svt_custom)(layout, NULL, NULL, y, z), NULL_POINTER);
    REFUSED(TWIN(apply)(layout, NULL, y, z, NULL), NULL_POINTER);

    REFUSED(TWIN(svt)((const fpsvt_layout *)(void *)askew, 1, y, z), MISALIGNED_POINTER);
    REFUSED(TWIN(svt)(layout, 1, askew, y), MISALIGNED_POINTER);
    REFUSED(TWIN(svt)(layout, 1, y, askew), MISALIGNED_POINTER);
    REFUSED(TWIN(svt_2x2)(1, 1, y, askew), MISALIGNED_POINTER);
    REFUSED(TWIN(singular_values)(layout, y, askew), MISALIGNED_POINTER);
    REFUSED(TWIN(svt_each)(layout, askew, y, y), MISALIGNED_POINTER);

    REFUSED(TWIN(svt)(layout, 1, y, y + 17), OVERLAP);
    REFUSED(TWIN(svt)(layout, 1, y + 1, y), OVERLAP);
    REFUSED(TWIN(svt_2x2)(3, 1, y, y + 11), OVERLAP);
    REFUSED(TWIN(svt_3x2)(3, 1, y + 6, y), OVERLAP);
    REFUSED(TWIN(singular_values)(layout, y, y), OVERLAP);
    REFUSED(TWIN(svt_each)(layout, z + 17, y, z), OVERLAP);
}

static void layouts(void) {
    const fpsvt_layout colliding = {3, 2, 2, 1, 2, 6}, spaced = {2, 2, 3, 1, 2, 8};
    const fpsvt_layout vast = fpsvt_col_major(3, 2, SIZE_MAX / 4), large = fpsvt_row_major(257, 258, 1);
    REFUSED(TWIN(svt)(&colliding, 1, y, z), STRIDES_COLLIDE);
    REFUSED(TWIN(svt)(&vast, 1, y, z), EXTENT_OVERFLOW);
    REFUSED(TWIN(svt_2x2)(SIZE_MAX / 4 + 2, 1, y, z), EXTENT_OVERFLOW);
    const fpsvt_layout backwards = {3, 2, 1, 1, (size_t)-3, 6};
    REFUSED(TWIN(svt)(&backwards, 1, y + 3, z + 3), EXTENT_OVERFLOW);
    CHECK(strstr(fpsvt_status_message(FPSVT_ERROR_EXTENT_OVERFLOW), "negative"));
    static real many[257 * 258], values[257];
    REFUSED(TWIN(svt)(&large, 1, many, many), UNSUPPORTED_SHAPE);
    REFUSED(TWIN(singular_values)(&large, many, values), UNSUPPORTED_SHAPE);
    REFUSED(TWIN(svt)(&spaced, 1, y, y + 5), OVERLAP);

    /* Two fields of an array of structs share no entry. */
    real fields[24];
    for (size_t e = 0; e < 24; ++e) fields[e] = 1;
    CHECK(TWIN(svt)(&spaced, 9, fields, fields + 4) == FPSVT_OK);
    for (size_t e = 0; e < 24; ++e) CHECK(fields[e] == (e % 8 < 4));
}

static void rules(const fpsvt_layout *layout) {
    REFUSED(TWIN(svt_convex)(layout, 1, not_a_number, NULL, y, z), BAD_CALLBACK);
    REFUSED(TWIN(svt_custom)(layout, negate_last, NULL, y, y), BAD_CALLBACK);

    TWIN(rule) rule = {0};
    REFUSED(TWIN(apply)(layout, &rule, y, z, NULL), SIZE_MISMATCH);
    rule.size = sizeof rule;
    REFUSED(TWIN(apply)(layout, &rule, y, z, z + 17), OVERLAP);

    /* A later header's struct. */
    struct {
        TWIN(rule) known;
        uint64_t tail[2];
    } larger = {{.size = sizeof larger, .value = 99}, {0, 1}};
    real result[18] = {1};
    REFUSED(TWIN(apply)(layout, &larger.known, y, z, NULL), SIZE_MISMATCH);
    larger.tail[1] = 0;
    CHECK(TWIN(apply)(layout, &larger.known, y, result, NULL) == FPSVT_OK && result[0] == 0);

    rule.kind = 99;
    REFUSED(TWIN(apply)(layout, &rule, y, z, NULL), BAD_PARAMETER);
    rule.kind = FPSVT_RULE_CUSTOM;
    REFUSED(TWIN(apply)(layout, &rule, y, z, NULL), NULL_POINTER);
}

static void empty_batches(void) {
    const fpsvt_layout none = fpsvt_planar(3, 2, 0);
    CHECK(TWIN(svt)(&none, 1, NULL, NULL) == FPSVT_OK);
    CHECK(TWIN(svt_2x2)(0, 1, NULL, NULL) == FPSVT_OK);
    CHECK(TWIN(svt_3x2)(0, 1, NULL, NULL) == FPSVT_OK);
    CHECK(TWIN(svt_each)(&none, NULL, NULL, NULL) == FPSVT_OK);
    CHECK(TWIN(svt_weighted)(&none, NULL, NULL, NULL) == FPSVT_OK);
    CHECK(TWIN(singular_values)(&none, NULL, NULL) == FPSVT_OK);
}

int main(void) {
    const fpsvt_layout layout = fpsvt_col_major(3, 2, 3);
    for (size_t e = 0; e < 2 * LEN; ++e) memory[e] = (real)e;
    parameters(&layout, -1);
    parameters(&layout, NAN);
    pointers(&layout);
    layouts();
    rules(&layout);
    empty_batches();

    /* The range ends on one unknown status, which has a message too. */
    for (fpsvt_status a = FPSVT_ERROR_DECOMPOSITION_FAILED; a <= FPSVT_WARNING_CANCELLED + 1; ++a) {
        for (fpsvt_status b = FPSVT_ERROR_DECOMPOSITION_FAILED; b < a; ++b) {
            CHECK(strcmp(fpsvt_status_message(a), fpsvt_status_message(b)) != 0);
        }
    }
    return 0;
}

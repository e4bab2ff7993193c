/* The calls on patches, on known answers. */

#include <fpsvt.h>
#include <string.h>

#include "check.h"

enum { SIDE = 16, VOXELS = SIDE * SIDE, FRAMES = 4, LEN = VOXELS * FRAMES };

static real y[LEN], z[LEN + 1], noise[VOXELS], found[VOXELS + 1], rank[VOXELS + 1];
static uint8_t mask[VOXELS];

int main(void) {
    fpsvt_patches series = {.size = sizeof series, .axes = 2, .extent = {SIDE, SIDE}, .stride = {1, SIDE},
                            .frames = FRAMES, .frame_stride = VOXELS};
    TWIN(rule) rule = {.size = sizeof rule, .kind = FPSVT_RULE_SOFT, .value = 8};
    for (int e = 0; e < LEN; ++e) y[e] = 1;
    for (int v = 0; v < VOXELS; ++v) noise[v] = 0.5, mask[v] = v != 5;
    z[0] = z[LEN] = found[VOXELS] = rank[VOXELS] = GUARD;

    series.step[0] = 9;
    CHECK(TWIN(locally_low_rank)(&series, &rule, y, z) == FPSVT_ERROR_BAD_STEP);
    series.step[0] = 0;
    noise[5] = -1;
    CHECK(TWIN(denoise)(&series, noise, y, z, found, rank) == FPSVT_ERROR_BAD_NOISE);
    CHECK(TWIN(denoise)(&series, NULL, y, z, found, found) == FPSVT_ERROR_OVERLAP);
    CHECK(TWIN(denoise)(&series, z + 9, y, z, NULL, NULL) == FPSVT_ERROR_OVERLAP);
    CHECK(TWIN(locally_low_rank)(&series, &rule, z + 1, z) == FPSVT_ERROR_OVERLAP);
    CHECK(TWIN(locally_low_rank)(&series, NULL, y, z) == FPSVT_ERROR_NULL_POINTER);
    series.axes = 5;
    CHECK(TWIN(locally_low_rank)(&series, &rule, y, z) == FPSVT_ERROR_SIZE_MISMATCH && z[0] == GUARD);
    series.axes = 2;

    /* Each 8 x 8 patch has the one singular value 16. In place, each must still see the input. */
    memcpy(z, y, sizeof y);
    CHECK(TWIN(locally_low_rank)(&series, &rule, z, z) == FPSVT_OK);
    for (int e = 0; e < LEN; ++e) CHECK_NEAR(z[e], 0.5);

    series.mask = mask;
    CHECK(TWIN(denoise)(&series, noise, y, z, found, rank) == FPSVT_OK);
    CHECK(z[5] == 1 && found[5] == 0 && rank[5] == 0);
    CHECK_NEAR(z[LEN - 1], sqrt((1 - 25.0 / 256) * (1 - 9.0 / 256)));
    CHECK_NEAR(found[40], 0.5);
    CHECK_NEAR(rank[40], 1);
    CHECK(TWIN(denoise)(&series, NULL, y, z, NULL, NULL) == FPSVT_WARNING_FEW_FRAMES);
    CHECK(!memcmp(y, z, sizeof y));

    /* Truncation keeps each frame's mean, on any number of threads. */
    series.method = 2;
    CHECK(TWIN(denoise)(&series, noise, y, z, NULL, NULL) == FPSVT_ERROR_BAD_PARAMETER);
    series.method = FPSVT_DENOISE_TRUNCATE;
    series.threads = 3;
    CHECK(TWIN(denoise)(&series, noise, y, z, NULL, NULL) == FPSVT_OK);
    for (int e = 0; e < LEN; ++e) CHECK_NEAR(z[e], 1);

    /* A program from before those two fields passes a struct that ends where they begin. */
    series.size = offsetof(fpsvt_patches, threads);
    void *const older = malloc(series.size);
    CHECK(TWIN(denoise)(memcpy(older, &series, series.size), noise, y, z, NULL, NULL) == FPSVT_OK);
    CHECK_NEAR(z[LEN - 1], sqrt((1 - 25.0 / 256) * (1 - 9.0 / 256)));
    free(older);
    CHECK(z[LEN] == GUARD && found[VOXELS] == GUARD && rank[VOXELS] == GUARD);
    return 0;
}

/* A large batch where no thread can start, and a dense call from an exit handler. */

#include <fpsvt.h>

#include "check.h"

enum { SIDE = 100, LEN = 1 << 20 };
static float data[LEN];

static void fill(void) {
    for (size_t e = 0; e < LEN; ++e) data[e] = 1;
}

static fpsvt_status halve_large(void) {
    const fpsvt_layout layout = fpsvt_col_major(SIDE, SIDE, 1);
    fill();
    return fpsvt_dense_svt_f32(&layout, SIDE / 2, data, data);
}

static void at_exit(void) {
    const fpsvt_status status = halve_large();
    const int is_right = status == FPSVT_OK && fabs(data[0] - 0.5) < 1e-4;
    if (is_right || (status == FPSVT_ERROR_OUT_OF_MEMORY && data[0] == 1)) puts("exited");
}

int main(void) {
    fill();
    CHECK(fpsvt_svt_2x2_f32(LEN / 4, 1, data, data) == FPSVT_OK);
    CHECK_NEAR(data[LEN - 1], 0.5);
    CHECK(halve_large() == FPSVT_OK);
    return atexit(at_exit);
}

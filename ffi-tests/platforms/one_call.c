/* Thresholds one large batch, and returns 0 if it is right. It needs no C library. */

#include <fpsvt.h>

enum { COUNT = 100000 };
static float y[4 * COUNT];

int main(void) {
    for (int e = 0; e < 4 * COUNT; ++e) y[e] = 1;
    if (fpsvt_svt_2x2_f32(COUNT, 1, y, y) != FPSVT_OK) return 1;
    return y[4 * COUNT - 1] < 0.4999f || y[4 * COUNT - 1] > 0.5001f;
}

/* A shared object that links the static library for one call. */

#include <fpsvt.h>

__attribute__((visibility("default"))) int plugin_threshold(float *matrix) {
    return fpsvt_svt_2x2_f32(1, 1, matrix, matrix);
}

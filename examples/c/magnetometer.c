/* Calibrates a magnetometer from 200 samples by an ellipsoid fit, with no heap and in single precision.

   Iron near the sensor moves and stretches the sphere on which its samples should lie. The calibration is the
   offset and the matrix that bring them back. A simulated sensor stands in for a real one, so that the answer
   can be checked. */

#include <fpsvt.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

enum { SAMPLES = 200, TERMS = 10 };

/* A sample s becomes matrix * (s - offset), which has the length 1. */
typedef struct {
    float offset[3], matrix[3][3];
} calibration;

/* Returns 0 if the samples lie on no ellipsoid, as when the sensor was not turned every way. */
static int calibrate(int16_t samples[SAMPLES][3], calibration *result) {
    static float terms[SAMPLES][TERMS], v[TERMS][TERMS];
    static char workspace[FPSVT_WORKSPACE_MAX_SIZE(float, TERMS)];

    /* Centred and scaled samples keep the ten terms of a quadric alike in size. */
    float mean[3] = {0, 0, 0}, spread = 0;
    for (int e = 0; e < 3 * SAMPLES; ++e) mean[e % 3] += (float)samples[e / 3][e % 3] / SAMPLES;
    for (int e = 0; e < 3 * SAMPLES; ++e) spread += fabsf(samples[e / 3][e % 3] - mean[e % 3]) / (2 * SAMPLES);
    for (int k = 0; k < SAMPLES; ++k) {
        float s[3];
        for (int i = 0; i < 3; ++i) s[i] = (samples[k][i] - mean[i]) / spread;
        for (int i = 0; i < 3; ++i) {
            terms[k][i] = s[i] * s[i];
            terms[k][3 + i] = 2 * s[i] * s[(i + 1) % 3];
            terms[k][6 + i] = 2 * s[i];
        }
        terms[k][9] = 1;
    }

    /* The last singular vector is the quadric s'As + 2b's + c = 0 that fits best, if no other comes near. */
    const fpsvt_layout tall = fpsvt_row_major(SAMPLES, TERMS, 1), square = fpsvt_col_major(3, 3, 1);
    float sigma[TERMS];
    if (fpsvt_svd_in_f32(&tall, terms[0], NULL, sigma, v[0], workspace, sizeof workspace) != FPSVT_OK) return 0;
    if (!(sigma[8] > 4 * sigma[9] + 1e-4f * sigma[0])) return 0;
    const float *q = v[9], a[9] = {q[0], q[3], q[5], q[3], q[1], q[4], q[5], q[4], q[2]};

    /* Along A's eigenvectors, the centre and the radii come one axis at a time. */
    float values[3], axes[3][3], centre[3], level = -q[9];
    if (fpsvt_eigh_f32(&square, a, values, axes[0], workspace, sizeof workspace) != FPSVT_OK) return 0;
    for (int j = 0; j < 3; ++j) {
        centre[j] = -(axes[j][0] * q[6] + axes[j][1] * q[7] + axes[j][2] * q[8]) / values[j];
        level += values[j] * centre[j] * centre[j];
    }
    *result = (calibration){{mean[0], mean[1], mean[2]}, {{0}}};
    for (int j = 0; j < 3; ++j) {
        if (!(values[j] / level > 0)) return 0;
        const float gain = sqrtf(values[j] / level) / spread;
        for (int i = 0; i < 3; ++i) result->offset[i] += spread * centre[j] * axes[j][i];
        for (int e = 0; e < 9; ++e) result->matrix[e / 3][e % 3] += gain * axes[j][e / 3] * axes[j][e % 3];
    }
    return 1;
}

static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (float)(int32_t)state / 2147483648.0f;
}

/* What the simulated sensor reads for a field of length 1, with a noise of up to `noise` counts. */
static void sense(const float field[3], float noise, int16_t sample[3]) {
    static const float offset[3] = {310, -540, 125}, gain[3][3] = {{1100, 90, -60}, {90, 850, 40}, {-60, 40, 1000}};
    for (int i = 0; i < 3; ++i) {
        const float exact = offset[i] + gain[i][0] * field[0] + gain[i][1] * field[1] + gain[i][2] * field[2];
        sample[i] = (int16_t)(exact + noise * uniform());
    }
}

static void turn_at_random(float field[3]) {
    for (int i = 0; i < 3; ++i) field[i] = uniform();
    const float length = sqrtf(field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
    for (int i = 0; i < 3; ++i) field[i] /= length;
}

int main(void) {
    static int16_t samples[SAMPLES][3];
    float field[3], worst = 0;
    calibration fitted;
    for (int k = 0; k < SAMPLES; ++k) turn_at_random(field), sense(field, 8, samples[k]);
    if (!calibrate(samples, &fitted)) return puts("The samples lie on no ellipsoid."), 1;

    for (int k = 0; k < 100; ++k) {
        int16_t sample[3];
        turn_at_random(field), sense(field, 0, sample);
        for (int i = 0; i < 3; ++i) {
            float error = -field[i];
            for (int j = 0; j < 3; ++j) error += fitted.matrix[i][j] * (sample[j] - fitted.offset[j]);
            if (!(fabsf(error) <= worst)) worst = fabsf(error);
        }
    }
    printf("The offset is (%d, %d, %d). New readings are within %d thousandths of the field.\n", (int)fitted.offset[0],
           (int)fitted.offset[1], (int)fitted.offset[2], (int)(1000 * worst) + 1);
    return !(worst < 0.006f);
}

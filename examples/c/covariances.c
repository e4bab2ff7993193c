/* Repairs a noisy series of covariance matrices by ADMM, with one call of fpsvt in each iteration.

   It minimises  f(X) = 1/2 sum |X_k - B_k|^2 + SMOOTHING/2 sum |X_k+1 - X_k|^2  over positive semidefinite X_k,
   and proves the optimum by the duality gap.

       cc -O2 covariances.c $(pkg-config --cflags --libs fpsvt) -lm && ./a.out */

#include <fpsvt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 6, SIZE = N * N, CONES = 2000, LEN = SIZE * CONES, MAX_ITERATIONS = 500 };
static const double SMOOTHING = 3, PENALTY = 3;

static double measured[LEN], x[LEN], z[LEN], multiplier[LEN];

/* A covariance of rank two that turns slowly, plus noise that makes it indefinite. */
static void measure(void) {
    for (int k = 0; k < CONES; ++k)
        for (int j = 0; j < N; ++j)
            for (int i = j; i < N; ++i) {
                const double noise = 0.6 * rand() / RAND_MAX - 0.3;
                measured[k * SIZE + j * N + i] = measured[k * SIZE + i * N + j] = cos(0.002 * k * (i - j)) + noise;
            }
}

static double objective(const double *at) {
    double sum = 0;
    for (int e = 0; e < LEN; ++e) {
        const double misfit = at[e] - measured[e], change = e < SIZE ? 0 : at[e] - at[e - SIZE];
        sum += misfit * misfit + SMOOTHING * change * change;
    }
    return sum / 2;
}

/* Sets x to the minimiser of f(X) - <multiplier, X> + penalty/2 |X - z|^2, a tridiagonal system in k. */
static void minimise(double penalty) {
    static double pivots[CONES];
    for (int k = 0; k < CONES; ++k) {
        const double carried = k > 0 ? SMOOTHING / pivots[k - 1] : 0;
        pivots[k] = 1 + penalty + SMOOTHING * ((k > 0) + (k + 1 < CONES) - carried);
        for (int e = k * SIZE; e < (k + 1) * SIZE; ++e)
            x[e] = measured[e] + multiplier[e] + penalty * z[e] + (k > 0 ? carried * x[e - SIZE] : 0);
    }
    for (int e = LEN - 1; e >= 0; --e) x[e] = (x[e] + (e + SIZE < LEN ? SMOOTHING * x[e + SIZE] : 0)) / pivots[e / SIZE];
}

/* For any semidefinite multiplier, no feasible point is below this. */
static double lower_bound(void) {
    minimise(0);
    double bound = objective(x);
    for (int e = 0; e < LEN; ++e) bound -= multiplier[e] * x[e];
    return bound;
}

/* By Cholesky's method, so that the proof does not rest on the projection. */
static int all_are_semidefinite(const double *matrices) {
    for (int k = 0; k < CONES; ++k) {
        double a[N][N];
        memcpy(a, matrices + k * SIZE, sizeof a);
        for (int p = 0; p < N; ++p) {
            const double pivot = a[p][p] + 1e-10;
            if (!(pivot > 0)) return 0;
            for (int i = p + 1; i < N; ++i)
                for (int j = p + 1; j < N; ++j) a[i][j] -= a[i][p] * a[p][j] / pivot;
        }
    }
    return 1;
}

int main(void) {
    const fpsvt_layout cones = fpsvt_col_major(N, N, CONES);
    const size_t size = fpsvt_workspace_size_f64(&cones);
    void *workspace = malloc(size);
    measure();

    int iterations = 0;
    double value, gap;
    do {
        minimise(PENALTY);
        for (int e = 0; e < LEN; ++e) z[e] = x[e] - multiplier[e] / PENALTY;
        const fpsvt_status status = fpsvt_project_psd_f64(&cones, 0, z, z, workspace, size);
        if (status != FPSVT_OK) return fprintf(stderr, "%s\n", fpsvt_status_message(status)), 1;
        for (int e = 0; e < LEN; ++e) multiplier[e] += PENALTY * (z[e] - x[e]);
        value = objective(z), gap = value - lower_bound();
    } while (++iterations < MAX_ITERATIONS && gap > 1e-9 * value);
    free(workspace);

    const int is_optimal = fabs(gap) <= 1e-9 * value && all_are_semidefinite(z) && all_are_semidefinite(multiplier);
    printf("%d cones of %d x %d, %d iterations: the objective is %.6f, within %.1e of the least. %s\n", CONES, N, N,
           iterations, value, gap, is_optimal ? "It is optimal." : "That proves nothing.");
    return !is_optimal;
}

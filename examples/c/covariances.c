/* Repairs noisy series of covariance matrices by ADMM. The matrices of a series have one size, from 4 to 40, so an
   iteration makes one call of fpsvt for each series.

   It minimises  f(X) = 1/2 sum |X_k - B_k|^2 + SMOOTHING/2 sum |X_k+1 - X_k|^2  over positive semidefinite X_k,
   and proves the optimum by the duality gap.

       cc -O2 covariances.c $(pkg-config --cflags --libs fpsvt) -lm && ./a.out */

#include <fpsvt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A series of n x n matrices has COLUMNS / n of them. */
enum { LEAST = 4, GREATEST = 40, SERIES = GREATEST - LEAST + 1, COLUMNS = 160, MAX_ITERATIONS = 500 };
static const double SMOOTHING = 3, PENALTY = 3;

typedef struct {
    int n, cones, len;
    double measured[GREATEST * COLUMNS], x[GREATEST * COLUMNS], z[GREATEST * COLUMNS], multiplier[GREATEST * COLUMNS];
} series;

/* A covariance of rank two that turns slowly, plus noise that makes it indefinite. */
static void measure(series *s, int n) {
    s->n = n, s->cones = COLUMNS / n, s->len = s->cones * n * n;
    for (int k = 0; k < s->cones; ++k) {
        double *b = s->measured + k * n * n;
        for (int j = 0; j < n; ++j)
            for (int i = j; i < n; ++i)
                b[j * n + i] = b[i * n + j] = cos(0.02 * k * (i - j)) + 0.6 * rand() / RAND_MAX - 0.3;
    }
}

static double objective(const series *s, const double *at) {
    const int size = s->n * s->n;
    double sum = 0;
    for (int e = 0; e < s->len; ++e) {
        const double misfit = at[e] - s->measured[e], change = e < size ? 0 : at[e] - at[e - size];
        sum += misfit * misfit + SMOOTHING * change * change;
    }
    return sum / 2;
}

/* Sets x to the minimiser of f(X) - <multiplier, X> + penalty/2 |X - z|^2, a tridiagonal system in k. */
static void minimise(series *s, double penalty) {
    const int size = s->n * s->n;
    double pivots[COLUMNS], *x = s->x;
    for (int k = 0; k < s->cones; ++k) {
        const double carried = k > 0 ? SMOOTHING / pivots[k - 1] : 0;
        pivots[k] = 1 + penalty + SMOOTHING * ((k > 0) + (k + 1 < s->cones) - carried);
        for (int e = k * size; e < (k + 1) * size; ++e)
            x[e] = s->measured[e] + s->multiplier[e] + penalty * s->z[e] + (k > 0 ? carried * x[e - size] : 0);
    }
    for (int e = s->len - 1; e >= 0; --e)
        x[e] = (x[e] + (e + size < s->len ? SMOOTHING * x[e + size] : 0)) / pivots[e / size];
}

/* One step of ADMM. */
static fpsvt_status iterate(series *s, void *workspace, size_t size) {
    const fpsvt_layout cones = fpsvt_col_major(s->n, s->n, s->cones);
    minimise(s, PENALTY);
    for (int e = 0; e < s->len; ++e) s->z[e] = s->x[e] - s->multiplier[e] / PENALTY;
    const fpsvt_status status = fpsvt_project_psd_f64(&cones, 0, s->z, s->z, workspace, size);
    for (int e = 0; e < s->len; ++e) s->multiplier[e] += PENALTY * (s->z[e] - s->x[e]);
    return status;
}

/* For any semidefinite multiplier, no feasible point is below this. */
static double lower_bound(series *s) {
    minimise(s, 0);
    double bound = objective(s, s->x);
    for (int e = 0; e < s->len; ++e) bound -= s->multiplier[e] * s->x[e];
    return bound;
}

/* By Cholesky's method, so that the proof does not rest on the projection. */
static int all_are_semidefinite(const series *s, const double *matrices) {
    const int n = s->n;
    for (int k = 0; k < s->cones; ++k) {
        double a[GREATEST * GREATEST];
        memcpy(a, matrices + k * n * n, sizeof *a * n * n);
        for (int p = 0; p < n; ++p) {
            const double pivot = a[p * n + p] + 1e-10;
            if (!(pivot > 0)) return 0;
            for (int i = p + 1; i < n; ++i)
                for (int j = p + 1; j < n; ++j) a[i * n + j] -= a[i * n + p] * a[p * n + j] / pivot;
        }
    }
    return 1;
}

int main(void) {
    static series all[SERIES];
    size_t size = 0;
    int cones = 0;
    for (int k = 0; k < SERIES; ++k) {
        measure(&all[k], LEAST + k);
        const fpsvt_layout own = fpsvt_col_major(all[k].n, all[k].n, all[k].cones);
        if (fpsvt_workspace_size_f64(&own) > size) size = fpsvt_workspace_size_f64(&own);
        cones += all[k].cones;
    }
    void *workspace = malloc(size);

    int iterations = 0;
    double value, gap;
    do {
        value = gap = 0;
        for (series *s = all; s < all + SERIES; ++s) {
            const fpsvt_status status = iterate(s, workspace, size);
            if (status != FPSVT_OK) return fprintf(stderr, "%s\n", fpsvt_status_message(status)), 1;
            const double own = objective(s, s->z);
            value += own, gap += own - lower_bound(s);
        }
    } while (++iterations < MAX_ITERATIONS && gap > 1e-9 * value);
    free(workspace);

    int is_optimal = fabs(gap) <= 1e-9 * value;
    for (const series *s = all; s < all + SERIES; ++s)
        is_optimal = is_optimal && all_are_semidefinite(s, s->z) && all_are_semidefinite(s, s->multiplier);
    printf("%d cones of sizes %d to %d, %d iterations: the objective is %.6f, within %.1e of the least. %s\n", cones,
           LEAST, GREATEST, iterations, value, gap, is_optimal ? "It is optimal." : "That proves nothing.");
    return !is_optimal;
}

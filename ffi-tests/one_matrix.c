/* The calls on one 2 x 2 or 3 x 3. Firmware runs this too. */

#include <fpsvt.h>
#include <string.h>

#include "check.h"

/* The largest entry of u diag(values) v^T - y. */
static double misfit(int n, const real *y, const real *u, const real *values, const real *v) {
    double worst = 0;
    for (int e = 0; e < n * n; ++e) {
        double sum = -y[e];
        for (int k = 0; k < n; ++k) sum += (double)u[k * n + e % n] * values[k] * v[k * n + e / n];
        if (!(fabs(sum) <= worst)) worst = fabs(sum);
    }
    return worst;
}

static void check_size(int n, const real *y, const real *a, fpsvt_status (*svd)(const real *, real *, real *, real *),
                       fpsvt_status (*eigh)(const real *, real *, real *)) {
    real u[9], v[9], sigma[3], alone[4], own[9];
    const size_t bytes = sizeof(real) * n * n;
    CHECK(svd(y, u, sigma, v) == FPSVT_OK && sigma[n - 1] < 0);
    CHECK_NEAR(misfit(n, y, u, sigma, v), 0);
    alone[n] = GUARD;
    CHECK(svd(y, NULL, alone, NULL) == FPSVT_OK && !memcmp(alone, sigma, sizeof(real) * n) && alone[n] == GUARD);
    memcpy(own, y, bytes);
    CHECK(svd(own, own, alone, NULL) == FPSVT_OK && !memcmp(own, u, bytes));

    CHECK(eigh(a, sigma, v) == FPSVT_OK && sigma[0] < sigma[1]);
    CHECK_NEAR(misfit(n, a, v, sigma, v), 0);
    memcpy(own, a, bytes);
    own[n] = NAN;
    CHECK(eigh(own, alone, NULL) == FPSVT_OK && !memcmp(alone, sigma, sizeof(real) * n));
    CHECK(eigh(own, alone, own) == FPSVT_OK && !memcmp(own, v, bytes));

    CHECK(svd(NULL, u, sigma, v) == FPSVT_ERROR_NULL_POINTER && eigh(a, NULL, v) == FPSVT_ERROR_NULL_POINTER);
    CHECK(svd(y, v, sigma, v) == FPSVT_ERROR_OVERLAP && eigh(a, v + 2, v) == FPSVT_ERROR_OVERLAP);
    CHECK(eigh(a, sigma, (real *)((uintptr_t)v + 1)) == FPSVT_ERROR_MISALIGNED_POINTER && !memcmp(own, v, bytes));

    own[1] = INFINITY;
    CHECK(svd(own, u, sigma, NULL) == FPSVT_WARNING_NON_FINITE && isnan(u[n * n - 1]) && isnan(sigma[n - 1]));
    CHECK(eigh(own, alone, v) == FPSVT_WARNING_NON_FINITE && isnan(v[n * n - 1]) && isnan(alone[0]) && alone[n] == GUARD);
}

int main(void) {
    const real y2[] = {1, 3, 2, -1}, a2[] = {1, 2, 2, -3};
    const real y3[] = {1, 2, 0, 3, -1, 1, 0, 1, 2}, a3[] = {2, 1, 0, 1, -1, 3, 0, 3, 1};
    check_size(2, y2, a2, TWIN(signed_svd2), TWIN(eigh2));
    check_size(3, y3, a3, TWIN(signed_svd3), TWIN(eigh3));
    puts("passed");
    return 0;
}

/* A child must finish a large batch after its parent has run one on the pool of threads. */

#define _POSIX_C_SOURCE 200809L

#include <fpsvt.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { COUNT = 1 << 16, LEN = 16 * COUNT };

static real y[LEN], z[LEN];

static void threshold(size_t side) {
    const fpsvt_layout at = fpsvt_col_major(side, side, LEN / (side * side));
    z[LEN - 1] = GUARD;
    CHECK(TWIN(svt)(&at, 1, y, z) == FPSVT_OK);
    CHECK_NEAR(z[LEN - 1], 1 - 1.0 / (double)side);
}

int main(void) {
    for (int e = 0; e < LEN; ++e) y[e] = 1;
    threshold(2);
    const pid_t child = fork();
    CHECK(child >= 0);
    alarm(60);
    threshold(2);
    threshold(4);
    int status = 0;
    CHECK(child == 0 || (waitpid(child, &status, 0) == child && status == 0));
    return 0;
}

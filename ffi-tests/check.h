/* What the test programs share. It is valid C99 and C++. */

#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                     \
    do {                                                                     \
        if (!(condition)) {                                                  \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);  \
            exit(1);                                                         \
        }                                                                    \
    } while (0)

#define CHECK_NEAR(value, expected) CHECK(fabs((double)(value) - (double)(expected)) < 2e-5)

#define GUARD (-77)

/* The C programs are compiled once for each type. */
#ifdef USE_DOUBLE
typedef double real;
#define TWIN(name) fpsvt_##name##_f64
#else
typedef float real;
#define TWIN(name) fpsvt_##name##_f32
#endif

#endif

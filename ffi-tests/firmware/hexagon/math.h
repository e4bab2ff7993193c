/* This defines INFINITY and NAN. */
#include <float.h>

#define fabs __builtin_fabs
#define fabsf __builtin_fabsf
#define isnan __builtin_isnan
#define sqrt __hexagon_sqrtdf2

double sqrt(double x);

/* Makes libm's names mean its functions for float. <tgmath.h> would do, but newlib's does not compile.
 * `log` is missing because a hook has that name: write LIBM(log). */
#ifndef NLPGEN_FLOAT_FUNCTIONS_H
#define NLPGEN_FLOAT_FUNCTIONS_H

#include <math.h>

#define ceil(x) ceilf(x)
#define cos(x) cosf(x)
#define exp(x) expf(x)
#define fabs(x) fabsf(x)
#define floor(x) floorf(x)
#define log1p(x) log1pf(x)
#define sin(x) sinf(x)
#define sqrt(x) sqrtf(x)
#define copysign(x, y) copysignf(x, y)
#define fmax(x, y) fmaxf(x, y)
#define fmin(x, y) fminf(x, y)
#define hypot(x, y) hypotf(x, y)
#define pow(x, y) powf(x, y)

#endif

/* Polynomials by Estrin's scheme, whose dependency chain grows with the logarithm of the degree.
 *
 * The coefficients that callers pass are minimax fits (Remez exchange) for the relative error of the
 * whole function, rounded to double one at a time with the rest fitted again.
 */
#ifndef NLPGEN_POLYNOMIAL_H
#define NLPGEN_POLYNOMIAL_H

#include "lanes.h"

/* Each sums c[i] x^i over as many of the `count` terms as its name allows. */
KERNEL vec estrin_2_terms(const real *c, int count, vec x) {
    return count > 1 ? c[0] + c[1] * x : vec_of(c[0]);
}

KERNEL vec estrin_4_terms(const real *c, int count, vec x) {
    const vec low = estrin_2_terms(c, count, x);
    return count > 2 ? low + (x * x) * estrin_2_terms(c + 2, count - 2, x) : low;
}

KERNEL vec estrin_8_terms(const real *c, int count, vec x) {
    const vec low = estrin_4_terms(c, count, x), x2 = x * x;
    return count > 4 ? low + (x2 * x2) * estrin_4_terms(c + 4, count - 4, x) : low;
}

KERNEL vec estrin_12_terms(const real *c, int count, vec x) {
    const vec low = estrin_8_terms(c, count, x), x2 = x * x, x4 = x2 * x2;
    return count > 8 ? low + (x4 * x4) * estrin_4_terms(c + 8, count - 8, x) : low;
}

/* For an array of at most 12 coefficients, the constant term first. */
#define POLYNOMIAL(coefficients, x)                                                                          \
    estrin_12_terms(coefficients, (int)(sizeof(coefficients) / sizeof(real)), x)

#endif

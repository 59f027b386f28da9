/* Stops a build whose flags give up IEEE arithmetic. The solver finds bad values by NaN and infinity, and its
 * elementary functions round by adding a large number and taking it off again. */
#ifndef NLPGEN_IEEE_H
#define NLPGEN_IEEE_H

#include <math.h>

#include "precision.h"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||               \
    defined(_M_FP_FAST) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "The solver needs IEEE arithmetic. Remove -ffast-math, -funsafe-math-optimizations and their kin."
#endif

/* gcc's -fsingle-precision-constant would cut the model's constants to 7 digits. */
#if !(SOLVER_IS_FLOAT && MODEL_IS_FLOAT)
typedef char remove_the_flag_single_precision_constant[sizeof 1.0 == sizeof(double) ? 1 : -1];
#endif

#if defined(__has_attribute)
#if __has_attribute(error)
__attribute__((error("The solver needs IEEE arithmetic. Remove -funsafe-math-optimizations and its kin.")))
#endif
#endif
void remove_the_flags_for_unsafe_math(void); /* It is defined nowhere, so a call fails to link. */

/* clang, and gcc before version 12, have no macro for some of these flags. They give themselves away by
 * simplifying what depends on an unknown number. One call in a solver is enough. */
static inline void require_ieee_arithmetic(void) {
#if defined(__GNUC__)
    const volatile float unknown = 0;
    const float x = unknown;
    if (__builtin_constant_p((x + 3) - x == 3) || __builtin_constant_p(x != x) ||
        __builtin_constant_p(isinf(x)))
        remove_the_flags_for_unsafe_math();
#endif
}

#endif

/* The sign, exponent and significand of a vec, for more than one lane.
 *
 * Integer work is limited to unsigned sums, logic and logical shifts: SSE2 has nothing else on 64 bits.
 */
#ifndef NLPGEN_BITS_H
#define NLPGEN_BITS_H

#include "lanes.h"

#if REAL_IS_FLOAT
typedef uint32_t lane_bits;
#define SIGN_BIT 31
#define SIGNIFICAND_BITS 23
#define EXPONENT_BIAS 127
#else
typedef unsigned long long lane_bits;
#define SIGN_BIT 63
#define SIGNIFICAND_BITS 52
#define EXPONENT_BIAS 1023
#endif
typedef lane_bits vbits __attribute__((vector_size(sizeof(vec))));

/* Every real of at least this size is an integer. */
#define ALL_INTEGERS BY_PRECISION(0x1p52, 0x1p23)

/* Adding this to |x| < ALL_INTEGERS / 2 rounds x to an integer, which the low bits of the sum then hold. */
#define INTEGER_SHIFTER ((real)1.5 * ALL_INTEGERS)

KERNEL vbits vec_sign_bit(vec x) { return (vbits)x & ((lane_bits)1 << SIGN_BIT); }
KERNEL vec vec_flip_sign(vec x, vbits sign_bit) { return (vec)((vbits)x ^ sign_bit); }
KERNEL vec vec_copysign(vec x, vec y) { return vec_flip_sign(vec_abs(x), vec_sign_bit(y)); }

/* 2^(e - EXPONENT_BIAS), for the e in the low bits. */
KERNEL vec vec_from_exponent(vbits biased_exponent) { return (vec)(biased_exponent << SIGNIFICAND_BITS); }

/* x cut to its first `count` significant bits. Products of such short numbers are exact, and so come out
 * the same whether or not the compiler fuses them with a sum. */
KERNEL vec vec_leading_bits(vec x, int count) {
    return (vec)((vbits)x & (~(lane_bits)0 << (SIGNIFICAND_BITS + 1 - count)));
}

/* The nearest integer, ties to even. */
KERNEL vec vec_round(vec x) {
    const vec size = vec_abs(x), shifter = vec_where(size < ALL_INTEGERS, vec_of(ALL_INTEGERS));
    return vec_flip_sign((size + shifter) - shifter, vec_sign_bit(x));
}

#endif

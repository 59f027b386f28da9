/* The sign, exponent and significand of a vec, for more than one lane.
 *
 * Integer work is limited to unsigned sums, logic and logical shifts: SSE2 has nothing else on 64 bits.
 */
#ifndef NLPGEN_BITS_H
#define NLPGEN_BITS_H

#include "lanes.h"

typedef unsigned long long vbits __attribute__((vector_size(sizeof(vec))));

#define SIGNIFICAND_BITS 52
#define EXPONENT_BIAS 1023

/* Adding this to |x| < 2^51 rounds x to an integer, which the low bits of the sum then hold. */
#define INTEGER_SHIFTER 0x1.8p52

KERNEL vbits vec_sign_bit(vec x) { return (vbits)x & (1ULL << 63); }
KERNEL vec vec_flip_sign(vec x, vbits sign_bit) { return (vec)((vbits)x ^ sign_bit); }
KERNEL vec vec_copysign(vec x, vec y) { return vec_flip_sign(vec_abs(x), vec_sign_bit(y)); }

/* 2^(e - EXPONENT_BIAS), for the e in the low 12 bits. */
KERNEL vec vec_from_exponent(vbits biased_exponent) { return (vec)(biased_exponent << SIGNIFICAND_BITS); }

/* x cut to its first `count` significant bits. Products of such short numbers are exact, and so come out
 * the same whether or not the compiler fuses them with a sum. */
KERNEL vec vec_leading_bits(vec x, int count) {
    return (vec)((vbits)x & (~0ULL << (SIGNIFICAND_BITS + 1 - count)));
}

/* The nearest integer, ties to even. From 2^52 on, every real is one. */
KERNEL vec vec_round(vec x) {
    const vec size = vec_abs(x), shifter = vec_where(size < 0x1p52, vec_of(0x1p52));
    return vec_flip_sign((size + shifter) - shifter, vec_sign_bit(x));
}

#endif

/* All that generated model code calls. Truth values are 0 and 1 there, as in CasADi. */
#ifndef NLPGEN_OPERATIONS_H
#define NLPGEN_OPERATIONS_H

#include "elementary.h"
#include "stored.h"

KERNEL vec vec_truth(vmask holds) { return vec_where(holds, vec_of(1)); }

KERNEL vec vec_lt(vec a, vec b) { return vec_truth(a < b); }
KERNEL vec vec_le(vec a, vec b) { return vec_truth(a <= b); }
KERNEL vec vec_eq(vec a, vec b) { return vec_truth(a == b); }
KERNEL vec vec_ne(vec a, vec b) { return vec_truth(a != b); }
KERNEL vec vec_not(vec a) { return vec_truth(a == 0); }
KERNEL vec vec_and(vec a, vec b) { return vec_truth((a != 0) & (b != 0)); }
KERNEL vec vec_or(vec a, vec b) { return vec_truth((a != 0) | (b != 0)); }
KERNEL vec vec_if_else_zero(vec condition, vec value) { return vec_where(condition != 0, value); }

/* A product that the compiler cannot fuse with a sum. */
KERNEL vec vec_rounded_product(vec a, vec b) {
    const volatile vec product = a * b;
    return product;
}

#endif

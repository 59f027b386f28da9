/* The linear constraints that tie integers to each other and to other variables, such as a dwell time or
 * power <= most * on. N_LINEAR_ROWS is 0 for a model without any, and nothing here is used then. */
#ifndef NLPGEN_MINLP_LOGIC_H
#define NLPGEN_MINLP_LOGIC_H

#include "../../problem/nlp.h"

#define FLAT_LENGTH (BLOCKS * N_PRIMAL * LANES)

/* A primal vector, also as the scalars that propagation works on. */
typedef union {
    primal_vector lanes;
    real at[FLAT_LENGTH];
} flat_vector;

static inline int flat_place(int stage, int row) {
    return (stage / LANES * N_PRIMAL + row) * LANES + stage % LANES;
}

/* Hard bounds that every feasible point keeps. */
typedef struct {
    flat_vector lower, upper;
} region;

typedef struct {
    real slope;
    int at;
    char stage_offset, is_state; /* the offset is 1 for the next stage's state */
} linear_term;

/* lower <= sum of the terms <= upper */
typedef struct {
    real lower, upper;
    real size; /* of the numbers that went into those */
    int first_term, end_term;
    int constraint;
} linear_row;

/* Which constraints of each stage_range are such rows. */
INTERNAL const char linear_constraints[N_STAGE_RANGES][AT_LEAST_ONE(N_CONSTRAINTS)];

/* What is fixed for a search. */
typedef struct {
    problem_bounds bounds; /* the user's, with those of integers rounded inwards */
    region hard;           /* the same without soft ones */
    region implied;        /* narrowed by the rows */
    real equality_tolerance, inequality_tolerance;
    char is_integer[FLAT_LENGTH];
    int first_row[N_STAGES + 1];
    linear_row rows[AT_LEAST_ONE(N_LINEAR_ROWS)];
    linear_term terms[AT_LEAST_ONE(N_LINEAR_TERMS)];
} model_logic;

/* What one worker has concluded from its node. */
typedef struct {
    region implied;
    region held;               /* the part of that which the interior-point method is told */
    char is_pending[N_STAGES]; /* the stage's rows may narrow something */
} deductions;

#endif

/* The data and the latest derivatives of a problem without stages. */
#ifndef NLPGEN_GENERAL_STORAGE_H
#define NLPGEN_GENERAL_STORAGE_H

#include "../../abi/hooks.h"
#include "model.h"

#define NLP_HAS_STAGES 0

/* Where a solve found trouble, for `explain`. */
typedef struct {
    int index; /* in a flat vector; -1 for the cost's value */
    int order; /* of the derivative */
} nlp_fault;

#define NO_FAULT (-2)

typedef struct {
    problem_bounds bounds;
    primal_vector guess; /* finite, but not yet within the bounds */
    tape_memory tape;
    flat_vector spare[2];
    real kept[AT_LEAST_ONE(VARYING_DERIVATIVES)]; /* while they are repaired */
    int differentiations;                         /* since the data were loaded */
    int has_values;                               /* of the variables on the tape */
    nlp_fault fault;
#ifdef N_EPIGRAPH_SLACKS
    epigraph_measures user;
#endif
} nlp;

static inline const real *part_values(const nlp *problem, part_name part) {
    return tape_read(&problem->tape, derivative_parts[part].at);
}

/* Copies `rows` rows, which are `stride` vecs apart from block to block, to or from flat order. */
KERNEL void flatten(const vec *blocks, int stride, int rows, real *flat) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < rows; i++)
            vec_store(flat + i * N_STAGES + b * LANES, blocks[b * stride + i]);
    }
}
KERNEL void unflatten(const real *flat, int rows, vec *blocks, int stride) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < rows; i++)
            blocks[b * stride + i] = vec_load(flat + i * N_STAGES + b * LANES);
    }
}

static inline void put_variables(nlp *problem, const primal_vector *point) {
    flatten((const vec *)point->at, N_PRIMAL, N_VARIABLES, tape_at(&problem->tape, VARIABLES_AT));
    problem->has_values = 0;
}

static inline int row_matters(const nlp *problem, int index) {
    return isfinite(FLAT_ENTRY(problem->bounds.lower, index)) ||
           isfinite(FLAT_ENTRY(problem->bounds.upper, index));
}

/* Replaces the derivatives that are not finite. Returns 0 if a first derivative has no substitute. */
INTERNAL int repair_derivatives(nlp *problem, const primal_vector *point);

/* y += weight A x, y += weight A' x, or both, for a matrix A of derivatives and flat vectors. */
typedef enum { TIMES_MATRIX = 1, TIMES_TRANSPOSE = 2, TIMES_BOTH = 3 } product_kind;
INTERNAL void part_multiply(const nlp *problem, part_name part, product_kind kind, real weight, const real *x,
                            real *y);

/* Whether the constraints are linear and the one cost is quadratic. */
static inline int nlp_is_qp(void) {
    int varies = N_PLAYERS > 1;
    for (part_name part = PART_JACOBIAN; part < N_PARTS; part++)
        varies |= derivative_parts[part].count > 0 && derivative_parts[part].varies;
    return !varies;
}

/* Such a problem has no quadratic model, no xinit or xfinal, and no C functions of the user's. */
static inline void nlp_discard_model(nlp *problem) { (void)problem; }
static inline int nlp_is_fixed_at_an_end(int stage, int slot) { return (void)stage, (void)slot, 0; }
static inline int nlp_is_modelled(const nlp *problem) { return (void)problem, 0; }
static inline void callbacks_attach(nlp *problem, const method_hooks *hooks) { (void)problem, (void)hooks; }
static inline void callbacks_count(nlp *problem, int iteration) { (void)problem, (void)iteration; }
static inline int callbacks_failed(nlp *problem) { return (void)problem, 0; }

#endif

/* The data and the latest derivatives of a stage-wise problem. */
#ifndef NLPGEN_STORAGE_H
#define NLPGEN_STORAGE_H

#include "../../abi/hooks.h"
#include "model.h"

typedef struct {
    int function; /* a term_role; TERM_COST also stands for the bounds on variables */
    int stage;
    int detail; /* 0 for a value and 1 for a first derivative; for bad bounds, the user's row */
} nlp_fault;

/* The arguments of the user's C functions, and the first error code that one has returned, as `detail`. */
typedef struct {
    model_real z[N_VARIABLES], parameters[AT_LEAST_ONE(N_USER_PARAMETERS)], multipliers[N_CONSTRAINTS + 1];
    model_real value[AT_LEAST_ONE(N_CONSTRAINTS)], jacobian[AT_LEAST_ONE(N_CONSTRAINTS) * N_VARIABLES];
    model_real hessian[CALLBACK_HESSIAN ? N_VARIABLES * N_VARIABLES : 1];
    callback_context context; /* zero between calls */
    int iteration, thread;
    nlp_fault error;
} callback_data;

typedef struct {
    problem_bounds bounds;
    primal_vector guess; /* finite, but not yet within the bounds */
    vec parameters[BLOCKS][AT_LEAST_ONE(N_PARAMETERS)];
    vec results[BLOCKS][TERM_STORAGE];
    vec spare_results[2][TERM_LARGEST];
    vec neighbour[2][N_VARIABLES];
    vec probe_parameters[AT_LEAST_ONE(N_PARAMETERS)];
    vec scratch[AT_LEAST_ONE(MODEL_SCRATCH)];
#if BFGS_INPUTS
    vec given_curvature[BLOCKS][AT_LEAST_ONE(N_CURVED * (N_CURVED + 1) / 2)];
    vec curvature_factor[AT_LEAST_ONE(N_CURVED * (N_CURVED + 1) / 2)];
#endif
    int kind[N_TERMS][BLOCKS * LANES];
    int differentiations; /* since the data were loaded */
    int keeps_hessian;    /* the dynamics' second derivatives are near enough to those before; see
                             CAN_KEEP_HESSIAN */
    nlp_fault fault;
#if SENSITIVITIES
    int has_measured_hessian; /* the lower triangles by rows, in place of the terms' second derivatives */
    vec measured_hessian[HESSIAN_EXACT ? 1 : BLOCKS][HESSIAN_EXACT ? 1 : N_VARIABLES * (N_VARIABLES + 1) / 2];
#endif
#if METHOD_SQP
    int modelled; /* the quadratic model around `centre` stands in for the functions */
    primal_vector centre;
    primal_vector bend;              /* H (point - centre), at the last point that was differentiated */
    vec regularisation[N_VARIABLES]; /* part of the model's H */
#endif
#if CALLBACK_TERMS
    callback_data callbacks;
#endif
} nlp;

static inline const vec *term_values(const nlp *problem, int block, const model_term *term) {
    return problem->results[block] + term->stored_at;
}
static inline const vec *term_jacobian(const nlp *problem, int block, const model_term *term) {
    return term_values(problem, block, term) + term->rows;
}
static inline const vec *term_hessian(const nlp *problem, int block, const model_term *term) {
    return term_jacobian(problem, block, term) + term->jacobian_count;
}

static inline int nlp_is_modelled(const nlp *problem) {
#if METHOD_SQP
    return problem->modelled;
#else
    return (void)problem, 0;
#endif
}

typedef enum { TERM_PREPARE, TERM_VALUES, TERM_DERIVATIVES, TERM_PARAMETER_VJP } term_task;

/* Runs one task of a term on a block, each lane by its own kind. Lanes without a kind get zeros. */
INTERNAL void term_evaluate(nlp *problem, term_role role, term_task task, int block, const vec *z,
                            const vec *weights, vec *out);

/* Replaces the derivatives of a term that are not finite. Returns 0 if a first derivative has no substitute.
 */
INTERNAL int term_repair(nlp *problem, term_role role, int block, const vec *z, const vec *weights);

#endif

/* The data and the latest derivatives of a stage-wise problem. */
#ifndef NLPGEN_STORAGE_H
#define NLPGEN_STORAGE_H

#include "../../abi/hooks.h"
#include "model.h"

#define NLP_HAS_STAGES 1

/* Where a solve found trouble, for `explain`. */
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
    vec spare_parameters[AT_LEAST_ONE(N_PARAMETERS)];
    vec scratch[AT_LEAST_ONE(MODEL_SCRATCH)];
#if BFGS_INPUTS
    vec given_bfgs[BLOCKS][AT_LEAST_ONE(N_CURVED * (N_CURVED + 1) / 2)];
    vec bfgs_factor[AT_LEAST_ONE(N_CURVED * (N_CURVED + 1) / 2)];
#endif
    int kind[N_TERMS][BLOCKS * LANES];
    int differentiations; /* since the data were loaded */
    int keeps_hessian;    /* the next nlp_differentiate keeps the dynamics' second derivatives */
    nlp_fault fault;
#if SENSITIVITIES
    int has_measured_hessian; /* the lower triangles by rows, in place of the terms' second derivatives */
    vec measured_hessian[HESSIAN_EXACT ? 1 : BLOCKS][HESSIAN_EXACT ? 1 : N_VARIABLES * (N_VARIABLES + 1) / 2];
#endif
#if QUADRATIC_MODEL
    int modelled; /* the quadratic model around `centre` stands in for the functions */
    primal_vector centre;
    primal_vector hessian_product;   /* H (point - centre), at the last point that was differentiated */
    vec regularisation[N_VARIABLES]; /* part of the model's H */
#endif
#if CALLBACK_TERMS
    callback_data callbacks;
#endif
#ifdef N_EPIGRAPH_SLACKS
    epigraph_measures user;
    vec epigraph_rows[TERM_LARGEST]; /* scratch space */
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

/* A QP with stages is solved like any other problem. */
static inline int nlp_is_qp(void) { return 0; }

static inline int nlp_is_modelled(const nlp *problem) {
#if QUADRATIC_MODEL
    return problem->modelled;
#else
    return (void)problem, 0;
#endif
}

static inline void nlp_discard_model(nlp *problem) {
#if QUADRATIC_MODEL
    problem->modelled = 0;
    for (int i = 0; i < N_VARIABLES; i++)
        problem->regularisation[i] = vec_zero();
#endif
    (void)problem;
}

/* The fault of a bound on this row of the primal vector. */
static inline nlp_fault fault_of_bound(int stage, int row) {
    return row < N_VARIABLES ? (nlp_fault){TERM_COST, stage, range_of_stage(stage)->variable[row]}
                             : (nlp_fault){TERM_PATH, stage, user_row_of(stage, row - N_VARIABLES)};
}

/* Fixes the variables xinitidx at the finite entries of xinit, and returns whether those are all. */
INTERNAL int nlp_fix_initial(nlp *problem, const real *xinit);
INTERNAL void nlp_fix_initial_at(nlp *problem, const primal_vector *point);

static inline int is_fixed_by_xfinal(int stage, int slot) {
    int found = 0;
    for (int i = 0; stage == N_STAGES - 1 && i < N_FINAL; i++)
        found |= final_slots[i] == slot;
    return found;
}

/* Whether xinit or xfinal fixes the variable. */
static inline int nlp_is_fixed_at_an_end(int stage, int slot) {
    int found = is_fixed_by_xfinal(stage, slot);
    for (int i = 0; stage == 0 && i < N_INITIAL; i++)
        found |= initial_slots[i] == slot;
    return found;
}

/* Gives the user's C functions what the caller has for them, or with null takes it back. */
static inline void callbacks_attach(nlp *problem, const method_hooks *hooks) {
#if CALLBACK_TERMS
    problem->callbacks.context = hooks ? hooks->callbacks : (callback_context){0, 0, 0};
#endif
    (void)problem, (void)hooks;
}

/* Tells the functions the number of the iteration. */
static inline void callbacks_count(nlp *problem, int iteration) {
#if CALLBACK_TERMS
    problem->callbacks.iteration = iteration;
#endif
    (void)problem, (void)iteration;
}

/* Whether a function has returned an error code in this solve. If so, `fault` says which. */
static inline int callbacks_failed(nlp *problem) {
#if CALLBACK_TERMS
    if (problem->callbacks.error.detail != 0) {
        problem->fault = problem->callbacks.error;
        return 1;
    }
#endif
    (void)problem;
    return 0;
}

typedef enum { TERM_PREPARE, TERM_VALUES, TERM_DERIVATIVES, TERM_PARAMETER_VJP } term_task;

/* Runs one task of a term on a block, each lane by its own kind. Lanes without a kind get zeros. */
INTERNAL void term_evaluate(nlp *problem, term_role role, term_task task, int block, const vec *z,
                            const vec *weights, vec *out);

/* Computes the part of a term that depends on the parameters alone. */
static inline void term_prepare(nlp *problem, term_role role, int block) {
    if (model_terms[role].prepared > 0)
        term_evaluate(problem, role, TERM_PREPARE, block, 0, 0,
                      problem->parameters[block] + model_terms[role].prepared_at);
}

/* Replaces a term's derivatives that are not finite. Returns 0 if a first derivative has no substitute. */
INTERNAL int term_repair(nlp *problem, term_role role, int block, const vec *z, const vec *weights);

#endif

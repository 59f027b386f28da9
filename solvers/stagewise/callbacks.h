/* The user's C functions. They see one stage at a time, in the user's order of variables. */
#ifndef NLPGEN_CALLBACKS_H
#define NLPGEN_CALLBACKS_H

#include "storage.h"

#define IS_CALLBACK(role) ((CALLBACK_TERMS >> (role)) & 1)

/* Generated. Calls the function of a role; `jacobian` and `hessian` may be null. Returns its error code. */
INTERNAL int user_function(int role, double *z, double *multipliers, double *path_multipliers,
                           void *parameters, double *value, double *jacobian, double *hessian, int stage,
                           int iteration, int thread);

/* Begins a solve. Returns whether the address of the custom parameters, if any, is one. */
INTERNAL int callbacks_load(nlp *problem, const double *inputs);

/* Adds the results for a block to `out`, which has the layout of term_kind.derivatives. After an error code
 * they are NaN, and no function is called until the next solve. */
INTERNAL void callbacks_add(nlp *problem, term_role role, int derivatives, int block, const vec *z,
                            const vec *weights, vec *out);

/* As nlp_probe. With custom parameters, p[0] is their address. */
INTERNAL void callbacks_probe(nlp *problem, term_role role, int stage, const double *z, const double *p,
                              double *value, double *jacobian);

/* Removes the bounds of first-stage inequalities that xinit alone violates. */
INTERNAL void callbacks_excuse_first_stage(nlp *problem);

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

#endif

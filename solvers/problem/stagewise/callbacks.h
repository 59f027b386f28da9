/* The user's C functions. They see one stage at a time, in the user's order of variables. */
#ifndef NLPGEN_CALLBACKS_H
#define NLPGEN_CALLBACKS_H

#include "../nlp.h"

#define IS_CALLBACK(role) ((CALLBACK_TERMS >> (role)) & 1)

/* Generated. Calls the function of a role; `jacobian` and `hessian` may be null. Returns its error code. */
INTERNAL int user_function(int role, model_real *z, model_real *multipliers, model_real *path_multipliers,
                           void *parameters, model_real *value, model_real *jacobian, model_real *hessian,
                           int stage, int iteration, int thread, void (*main_callback)(void));

/* Begins a solve. Returns whether the address of the custom parameters, if any, is one. */
INTERNAL int callbacks_load(nlp *problem, const real *inputs);

/* Adds the results for a stage to its lane of `out`, which has the layout of term_kind.derivatives. After an
 * error code they are NaN, and no function is called until the next solve. */
INTERNAL void callbacks_add(nlp *problem, term_role role, int derivatives, int stage, const vec *z,
                            const vec *weights, vec *out);

/* Calls a function at data->z and data->parameters, for derivatives up to `order`. Returns its error code. */
INTERNAL int callbacks_call(callback_data *data, term_role role, int stage, int order);

/* Removes the bounds of first-stage inequalities that xinit alone violates. */
INTERNAL void callbacks_excuse_first_stage(nlp *problem);

#endif

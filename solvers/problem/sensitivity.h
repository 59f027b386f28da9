/* What a structure provides for the derivatives of a solution with respect to the problem's data. */
#ifndef NLPGEN_SENSITIVITY_H
#define NLPGEN_SENSITIVITY_H

#include "nlp.h"

/* Spreads weights of the outputs over the variables and the
 * multipliers, and returns 0 if an output without a derivative has one. */
INTERNAL int nlp_spread_weights(nlp *problem, const constraint_vector *multipliers, const double *weights,
                                primal_vector *of_primal, constraint_vector *of_multipliers);

/* For each input t, gradient = v' d(grad L)/dt + w' dc/dt. `by_lower` and `by_upper` have that for the
 * bounds. */
typedef struct {
    const primal_vector *point, *v, *by_lower, *by_upper;
    const constraint_vector *multipliers, *w;
} nlp_adjoint;
INTERNAL void nlp_gather_gradient(nlp *problem, const nlp_adjoint *adjoint, double *gradient);

/* Makes the linear system use the true Hessian in place of an approximate one, until the next solve. */
INTERNAL void nlp_measure_hessian(nlp *problem, const primal_vector *point,
                                  const constraint_vector *multipliers);

#endif

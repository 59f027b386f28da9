/* The linear system of a Newton step, for the derivatives that `problem` holds:
 *
 *     [ H + diag(diagonal)   J'             ] [ primal step     ]     [ gradient ]
 *     [ J                    -diag(delta_c) ] [ multiplier step ] = - [ residual ]
 */
#ifndef NLPGEN_KKT_H
#define NLPGEN_KKT_H

#include "nlp.h"

/* A diagonal entry that removes an independent variable (see nlp_is_independent) from the system. */
#define KKT_REMOVED BY_PRECISION(1e100, 1e18)

typedef struct {
    real cost_weight, constraint_weight; /* the weights of their second derivatives in H */
    const primal_vector *diagonal;       /* not negative */
    const constraint_vector *delta_c;    /* the dual regularisation: positive, or null for none */
    /* The scaling of the variables, the constraints and the cost, for a system that guards its pivots. */
    const primal_vector *scale;
    const constraint_vector *weight;
    real cost_scale;
    int is_convex; /* H is positive semidefinite, so a wrong inertia is only rounding */
} kkt_matrix;

/* The structure's kkt_system.h defines `kkt_system` and two functions. kkt_forget is called when the
 * problem has new data. While kkt_skip_multipliers is on, solves may leave out the multipliers' step. */
#include "../../generated/kkt_system.h"

/* Returns whether the inertia is right: H + diagonal is positive definite along the constraints. */
INTERNAL int kkt_factor(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix);

/* Needs a factorisation that succeeded. */
INTERNAL void kkt_solve(kkt_system *kkt, const nlp *problem, const primal_vector *gradient,
                        const constraint_vector *residual, primal_vector *primal_step,
                        constraint_vector *multiplier_step);

#endif

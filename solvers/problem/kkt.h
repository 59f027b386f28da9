/* The linear system of a Newton step, for the derivatives that `problem` holds:
 *
 *     [ H + diag(diagonal)   J'              ] [ primal step     ]     [ gradient ]
 *     [ J                    -diag(softness) ] [ multiplier step ] = - [ residual ]
 */
#ifndef NLPGEN_KKT_H
#define NLPGEN_KKT_H

#include "nlp.h"

/* A diagonal entry that removes an independent variable (see nlp_is_independent) from the system. */
#define KKT_REMOVED BY_PRECISION(1e100, 1e18)

typedef struct {
    real cost_weight, constraint_weight; /* of their second derivatives in H */
    const primal_vector *diagonal;       /* not negative */
    const constraint_vector *softness;   /* positive; null for none */
    /* The scale of a regularisation, for a system that needs one: as in ip_frame. */
    const primal_vector *unit;
    const constraint_vector *weight;
    real cost_unit;
} kkt_matrix;

#if GENERAL_PROBLEM
#include "general/newton_system.h"
#else
#include "stagewise/riccati/riccati.h"

typedef struct {
    riccati recursion;
    vec slack_weight[BLOCKS][AT_LEAST_ONE(N_PATH)]; /* D / (1 + softness D), for the slack's diagonal D */
    vec slack_softness[BLOCKS][AT_LEAST_ONE(N_PATH)];
    int packed_at; /* the problem's count of differentiations when its dynamics were copied */
} kkt_system;

/* To be called when the problem has new data. */
static inline void kkt_forget(kkt_system *kkt) { kkt->packed_at = 0; }
#endif

/* While this is on, solves may leave the multipliers' step unfinished. */
static inline void kkt_skip_multipliers(kkt_system *kkt, int skip) {
#if !GENERAL_PROBLEM
    kkt->recursion.skips_multipliers = skip;
#endif
    (void)kkt, (void)skip;
}

/* Returns whether the inertia is right: H + diagonal is positive definite along the constraints. */
INTERNAL int kkt_factor(kkt_system *kkt, const nlp *problem, const kkt_matrix *matrix);

/* Needs a factorisation that succeeded. */
INTERNAL void kkt_solve(kkt_system *kkt, const nlp *problem, const primal_vector *gradient,
                        const constraint_vector *residual, primal_vector *primal_step,
                        constraint_vector *multiplier_step);

#endif

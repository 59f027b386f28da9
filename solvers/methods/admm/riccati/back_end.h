/* ADMM's back end for a stage-wise QP. Each variable and slack is a row, and every step keeps the dynamics,
 * by the Riccati recursion. Nothing is scaled: the metric does that. */
#ifndef NLPGEN_RICCATI_QP_H
#define NLPGEN_RICCATI_QP_H

#include "../admm.h"
#include "../../first_order/stagewise/stage_point.h"
#include "../../../problem/kkt.h"

typedef struct {
    admm rows;
    kkt_system factors[ADMM_STEP_SETS];
    primal_vector removed; /* 1 where a fixed variable is left out of the steps */
    primal_vector right_side, step;
    row_vector kept_force;
    constraint_vector multiplier, kept_multiplier, spare_rows;
    real first_stationarity;
    int has_metric;
} riccati_qp;

/* What the back end's functions get. Steps are solved from `centre`, the last point that was measured. */
typedef struct {
    nlp *problem;
    stage_point *centre;
    riccati_qp *own;
} riccati_call;

/* Solves the problem, whose derivatives are those of a QP, from the variables, forces and multipliers in
 * `centre`, and leaves the result there. Unless `new_matrices`, the Hessian and the Jacobians are as before.
 */
INTERNAL solve_cause riccati_qp_solve(riccati_call *call, int warm, int new_matrices,
                                      const method_hooks *hooks);

/* metric.c: returns 0 if the problem is not convex. */
INTERNAL int riccati_qp_choose_metric(riccati_call *call);

/* For step sizes in `right_side`. Returns whether the problem is then strictly convex. */
INTERNAL int riccati_qp_factor(riccati_call *call, int steps);

#endif

/* ADMM's back end for a stage-wise QP. Each variable and slack is a row, so A = I. The dynamics belong to f:
 * the Riccati recursion keeps them in every step. `rho_scale` takes the place of equilibration. */
#ifndef NLPGEN_RICCATI_QP_H
#define NLPGEN_RICCATI_QP_H

#include "../../../problem/kkt.h"
#include "../../first_order/stagewise/stage_point.h"
#include "../admm.h"

typedef struct {
    admm rows;
    kkt_system factors[ADMM_STEP_SETS];
    primal_vector removed; /* 1 where a fixed variable is left out of the steps */
    primal_vector right_side, step;
    row_vector kept_y_tilde;
    constraint_vector multiplier, kept_multiplier, spare_rows;
    real first_stationarity;
    int has_rho_scale;
} riccati_qp;

/* The `qp` of admm.h. Steps are solved from `centre`, the last point where the model was evaluated. */
typedef struct {
    nlp *problem;
    stage_point *centre;
    riccati_qp *own;
    admm_logger *logger;
} riccati_call;

/* Solves the QP from the variables and multipliers in `centre`, and leaves the result there. Without
 * `new_matrices`, the Hessian and the Jacobians must be those of the last call. */
INTERNAL solve_cause riccati_qp_solve(riccati_call *call, int warm, int new_matrices,
                                      const method_hooks *hooks);

/* rho_scale.c: sets rho_scale. Returns 0 if the problem is not convex. */
INTERNAL int riccati_qp_scale_rho(riccati_call *call);

/* Factors with diag(rho) added to the Hessian. Returns whether the problem is then strictly convex. */
INTERNAL int riccati_qp_factor(riccati_call *call, int steps, const row_vector *rho);

#endif

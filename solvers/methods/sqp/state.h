/* Sequential quadratic programming. The interior-point method solves each QP, on the problem's quadratic
 * model, and its iterate is SQP's too. A threshold without a source was chosen by experiment. */
#ifndef NLPGEN_SQP_STATE_H
#define NLPGEN_SQP_STATE_H

#include "../interior_point/core.h"

#if SQP_FAST
#include "../admm/riccati/back_end.h"
#endif

/* What the filter compares. */
typedef struct {
    real cost, infeasibility;
} sqp_measures;

/* By how much an elastic QP passes the bounds that are really hard. */
typedef struct {
    real largest, weighted_sum, penalty;
} sqp_violation;

typedef struct {
    ip_solver qp;
    primal_vector target;                      /* the QP's solution */
    primal_vector step;                        /* to there, from the start of the line search */
    vec elastic[BLOCKS][AT_LEAST_ONE(N_SOFT)]; /* 1 where a hard side has been made soft */
    int is_elastic;
    int centre_is_elastic; /* the model's centre is an elastic step's end, and may lie past hard bounds */
    ip_filter filter;
    sqp_measures before; /* of the point that the step leaves */
    sqp_violation violation;
    real min_delta_w, last_delta_w; /* the Hessian regularisation: for the next QP, and of the last */
    real step_length;
    real stationarity; /* at the last linearisation */

    solve_cause pending; /* what went wrong in the preparation phase */
    solve_cause qp_cause;
    int qps, stuck_qps, qp_iterations;
    real qp_seconds;
#if SQP_FAST
    riccati_qp fast;
    stage_point fast_point;
    int has_fast_multipliers, fallbacks;
#endif
} sqp_solver;

static inline sqp_measures sqp_measures_now(sqp_solver *sqp) {
    return (sqp_measures){ip_cost(&sqp->qp), ip_iterate(&sqp->qp)->infeasibility};
}

/* subproblem.c: linearises at the iterate, or at the guess, and starts the QP. Returns 0 if a function or a
 * derivative is not finite there. */
INTERNAL int sqp_set_up_qp(sqp_solver *sqp, int from_guess);
/* Solves the QP or, failing that, its elastic form. */
INTERNAL solve_cause sqp_solve_qp(sqp_solver *sqp);

/* fast.c: ADMM's attempt. The iterate changes only if the result is CAUSE_CONVERGED, or a limit on time. */
INTERNAL solve_cause sqp_solve_fast(sqp_solver *sqp);

/* elastic.c: makes the bounds on states and path constraints soft, with an l1 penalty, or undoes that. */
INTERNAL void sqp_make_elastic(sqp_solver *sqp, int elastic);
INTERNAL sqp_violation sqp_measure_violation(sqp_solver *sqp);
/* Sets the problem's `fault` to the bound that is violated most. */
INTERNAL void sqp_blame_violation(sqp_solver *sqp);

/* step.c: moves from the model's centre towards the QP's solution. Returns 0 if no such point is finite. */
INTERNAL int sqp_take_step(sqp_solver *sqp);

#endif

/* Setting up and solving a QP. */
#include "state.h"

/* A QP that stalls within this many times its tolerances still gives a good step. */
#define LOOSE_TOLERANCES ((real)1e3)

/* A QP that fails is tried in elastic form, then with this regularisation too, and last with its inverse. */
#define MOST_RETRIES 3
#define RESCUE_DELTA_W ((real)1e-2)

/* Adds delta_w cost_scale / scale^2 to the diagonal of the model's Hessian. */
static void regularise(ip_solver *qp, real delta_w) {
    for (int i = 0; i < N_VARIABLES; i++) {
        const vec scale = qp->scaling.scale.at[0][i];
        qp->problem.regularisation[i] += delta_w * qp->scaling.cost_scale / (scale * scale);
    }
}

/* Starts a QP that cannot use the solution of the one before. */
static void start_afresh(ip_solver *qp) {
    const problem_bounds *bounds = &qp->problem.bounds;
    primal_vector *start = &ip_iterate(qp)->primal;
    *start = qp->problem.centre;
    for (int b = 0; QP_STARTS_CENTRED && b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec middle = (bounds->lower.at[b][i] + bounds->upper.at[b][i]) / 2;
            start->at[b][i] = vec_select(vec_is_finite(middle), middle, start->at[b][i]);
        }
    }
    ip_start(qp, START_CENTRED);
}

/* The first factorisation does not depend on xinit. A regularisation that its inertia needs becomes part of
 * the model. The active bounds' curvature counts, so none is needed near a solution, and convergence is
 * quadratic. */
static void factor_ahead(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real before = seconds_now(qp->hooks);
    sqp->last_delta_w = ip_factor_ahead(qp, sqp->min_delta_w, sqp->last_delta_w);
    if (sqp->last_delta_w > 0) {
        regularise(qp, sqp->last_delta_w);
        ip_evaluate(qp, ip_iterate(qp));
        ip_differentiate(qp, 1);
    }
    sqp->qp_seconds += seconds_now(qp->hooks) - before;
}

/* After an elastic step the centre stays where that step ended. Moved back within the bounds, it would break
 * the dynamics at every sample for as long as a state is past its limit. */
int sqp_set_up_qp(sqp_solver *sqp, int from_guess) {
    ip_solver *qp = &sqp->qp;
    sqp->centre_is_elastic = !from_guess && sqp->violation.largest > 0;
    sqp_make_elastic(sqp, sqp->centre_is_elastic);
    if (from_guess)
        sqp->min_delta_w = sqp->last_delta_w = 0;
    if (sqp->centre_is_elastic) { /* its multipliers reflect the penalty, and not the problem */
        qp->multiplier = (constraint_vector){0};
        qp->dual = (pair_vector){0};
    }
    qp->problem.modelled = 0;
    const int finite = ip_start(qp, from_guess ? START_COLD : START_WARM);
    sqp_make_elastic(sqp, 0);
    if (!finite)
        return 0;

    sqp->before = sqp_measures_now(sqp);
    for (int i = 0; i < N_VARIABLES; i++)
        qp->problem.regularisation[i] = vec_of(REGULARISATION);
    nlp_make_model(&qp->problem, &ip_iterate(qp)->primal);
    if (from_guess || sqp->centre_is_elastic)
        start_afresh(qp);
    if (!SQP_FAST || HESSIAN_EXACT) /* ADMM needs it only to make an exact Hessian convex */
        factor_ahead(sqp);
    return 1;
}

static solve_cause run(sqp_solver *sqp, int skips_restoration) {
    ip_solver *qp = &sqp->qp;
    qp->iterations = 0;
    qp->skips_restoration = skips_restoration;
    const solve_cause cause = ip_converge(qp);
    sqp->qp_iterations += qp->iterations;
    sqp->stationarity = qp->first_stationarity;
    const int is_stuck = cause == CAUSE_STALLED || cause == CAUSE_ROUNDING;
    return is_stuck && ip_meets_tolerances(qp, LOOSE_TOLERANCES) ? CAUSE_CONVERGED : cause;
}

/* What ADMM does not solve within its iterations goes to the interior-point method. */
static solve_cause first_attempt(sqp_solver *sqp) {
#if SQP_FAST
    const solve_cause cause = sqp_solve_fast(sqp);
    if (flag_of_cause(cause) > 0)
        return cause;
    sqp->fallbacks++;
    start_afresh(&sqp->qp);
    factor_ahead(sqp);
#endif
    return run(sqp, 1);
}

solve_cause sqp_solve_qp(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real before = seconds_now(qp->hooks);
    solve_cause cause = first_attempt(sqp);
    for (int retry = 0; retry < MOST_RETRIES && flag_of_cause(cause) < 0; retry++) {
        if (retry > 0 || cause == CAUSE_UNBOUNDED)
            regularise(qp, retry < MOST_RETRIES - 1 ? RESCUE_DELTA_W : 1 / RESCUE_DELTA_W);
        sqp_make_elastic(sqp, 1);
        start_afresh(qp);
        cause = run(sqp, 0);
    }
    sqp->violation = sqp_measure_violation(sqp);
    if (sqp->violation.largest <= qp->settings.tolerance.inequalities)
        sqp->violation = (sqp_violation){0, 0, 0};
    sqp->qp_seconds += seconds_now(qp->hooks) - before;
    return cause;
}

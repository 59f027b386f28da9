/* Setting up and solving a QP. */
#include "state.h"

/* A QP that stalls this near to its tolerances still gives a good step. */
#define NEAR_ENOUGH ((real)1e3)

/* Of the Hessian, for a QP that has failed, relative to cost_unit / unit^2. */
#define RESCUE_SHIFT ((real)1e-2)

static void regularise(ip_solver *qp, real shift) {
    for (int i = 0; i < N_VARIABLES; i++) {
        const vec unit = qp->frame.unit.at[0][i];
        qp->problem.regularisation[i] += shift * qp->frame.cost_unit / (unit * unit);
    }
}

/* The start of a QP that cannot use the one before. */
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

/* The first factorisation does not depend on xinit. A shift that the inertia asks for becomes part of the
 * model. Counting the active bounds' stiffness keeps it at zero near a solution, so convergence stays
 * quadratic. */
static void factor_ahead(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real before = ip_now(qp);
    qp->last_shift = sqp->last_shift;
    qp->factored = ip_factor(qp, sqp->least_shift, 0);
    if (qp->factored && qp->shift > 0) {
        regularise(qp, qp->shift);
        ip_evaluate(qp, ip_iterate(qp));
        ip_differentiate(qp, 1);
    }
    sqp->last_shift = qp->factored ? qp->shift : 0;
    qp->shift = qp->last_shift = 0;
    sqp->qp_seconds += ip_now(qp) - before;
}

/* After an elastic step the centre stays where that step ended. Moved back within the bounds, it would break
 * the dynamics at every sample for as long as a state is past its limit. */
int sqp_set_up_qp(sqp_solver *sqp, int from_guess) {
    ip_solver *qp = &sqp->qp;
    sqp->centre_is_elastic = !from_guess && sqp->violation.largest > 0;
    sqp_make_elastic(sqp, sqp->centre_is_elastic);
    if (from_guess)
        sqp->least_shift = sqp->last_shift = 0;
    if (sqp->centre_is_elastic) { /* its multipliers reflect the price, and not the problem */
        qp->multiplier = (constraint_vector){0};
        qp->dual = (pair_vector){0};
    }
    qp->problem.modelled = 0;
    const int finite = ip_start(qp, from_guess ? START_COLD : START_WARM);
    sqp_make_elastic(sqp, 0);
    if (!finite)
        return 0;

    sqp->before = sqp_standing_now(sqp);
    for (int i = 0; i < N_VARIABLES; i++)
        qp->problem.regularisation[i] = vec_of(REGULARISATION);
    nlp_make_model(&qp->problem, &ip_iterate(qp)->primal);
    if (from_guess || sqp->centre_is_elastic)
        start_afresh(qp);
    if (!SQP_FAST || HESSIAN_EXACT) /* the others are convex as they are */
        factor_ahead(sqp);
    return 1;
}

static solve_cause run(sqp_solver *sqp, int impatient) {
    ip_solver *qp = &sqp->qp;
    qp->iterations = 0;
    qp->impatient = impatient;
    const solve_cause cause = ip_converge(qp);
    sqp->qp_iterations += qp->iterations;
    return cause == CAUSE_STALLED && ip_within(qp, NEAR_ENOUGH) ? CAUSE_CONVERGED : cause;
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
    const real before = ip_now(qp);
    solve_cause cause = first_attempt(sqp);
    for (int retry = 0; retry < 3 && flag_of_cause(cause) < 0; retry++) {
        if (retry > 0 || cause == CAUSE_UNBOUNDED)
            regularise(qp, retry < 2 ? RESCUE_SHIFT : 1 / RESCUE_SHIFT);
        sqp_make_elastic(sqp, 1);
        start_afresh(qp);
        cause = run(sqp, 0);
    }
    sqp->violation = sqp_measure_violation(sqp);
    if (sqp->violation.largest <= qp->settings.tolerance.inequalities)
        sqp->violation = (sqp_violation){0, 0, 0};
    sqp->qp_seconds += ip_now(qp) - before;
    return cause;
}

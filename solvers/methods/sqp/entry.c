/* The SQP loop, in the two phases of the real-time iteration: preparation without xinit, and feedback. */
#include "../../abi/method.h"

/* MOST_STUCK_QPS infeasible QPs in a row, whose violations differ by at most STUCK_SHARE, show that the
 * problem is locally infeasible. */
#define MOST_STUCK_QPS 10
#define STUCK_SHARE ((real)1e-3)

#define THETA_MAX_FACTOR ((real)1e3) /* of the filter; Waechter and Biegler (21) have 1e4 */

static solve_cause set_up_first_qp(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    nlp *problem = &qp->problem;
    for (int i = 0; i < N_INITIAL; i++) { /* a start from the guess uses xinit, if that is known */
        const int slot = initial_slots[i];
        if (isfinite(STAGE_ENTRY(problem->bounds.lower, 0, slot)))
            STAGE_ENTRY(problem->guess, 0, slot) = STAGE_ENTRY(problem->bounds.lower, 0, slot);
    }
    if (qp->settings.warm_start) {
        if (qp->settings.shift)
            ip_shift_iterate(qp);
#if SQP_FAST
        if (qp->settings.shift)
            nlp_shift(sqp->fast_point.bound_multiplier.at[0], N_PRIMAL, N_PRIMAL);
#endif
        nlp_fix_initial_at(problem, &ip_iterate(qp)->primal);
        if (sqp_set_up_qp(sqp, 0))
            return CAUSE_NONE;
    }
    nlp_fix_initial_at(problem, &problem->guess);
    return sqp_set_up_qp(sqp, 1) ? CAUSE_NONE : CAUSE_START_NOT_FINITE;
}

solve_cause method_load(sqp_solver *sqp, const solver_call *call) {
    sqp_make_elastic(sqp, 0);
    sqp->qps = sqp->qp_iterations = 0;
    sqp->qp_seconds = sqp->step_length = 0;
    sqp->qp_cause = CAUSE_NONE;
    sqp->qp.problem.modelled = 0;
#if SQP_FAST
    sqp->fallbacks = 0;
    admm_load(&sqp->fast.rows, call);
#endif
    return ip_load(&sqp->qp, call);
}

/* Initial value embedding (Diehl et al. 2002): the model is linear in the initial state, so it takes the new
 * one as a residual. Returns whether the state has changed. */
static int embed_initial_state(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    ip_point *point = ip_iterate(qp);
    int changed = 0;
    for (int i = 0; i < N_INITIAL; i++) {
        const real value = STAGE_ENTRY(qp->problem.bounds.lower, 0, initial_slots[i]);
        const real change = fabs(STAGE_ENTRY(point->primal, 0, initial_slots[i]) - value);
        changed |= change != 0;
        qp->scaling.is_stale |= change > IP_JUMP * STAGE_ENTRY(qp->scaling.scale, 0, initial_slots[i]);
        STAGE_ENTRY(point->primal, 0, initial_slots[i]) = value;
    }
    if (changed) {
        ip_evaluate(qp, point);
        ip_differentiate(qp, 1);
        sqp->before = sqp_measures_now(sqp);
    }
    return changed;
}

/* Solves the QP that is set up, and takes its step. */
static solve_cause advance(sqp_solver *sqp, int at_centre) {
    ip_solver *qp = &sqp->qp;
    const int iterations_before = sqp->qp_iterations;
    const real violation_before = sqp->violation.weighted_sum;
    /* A warm QP starts at its model's centre, where its errors are those of the problem. */
    at_centre &= qp->off_centre;
    sqp->qp_cause = sqp_solve_qp(sqp);
    qp->iterations = sqp->qps;
    if (flag_of_cause(sqp->qp_cause) < 0) {
        ip_iterate(qp)->primal = qp->problem.centre;
        qp->problem.modelled = 0;
        ip_measure_iterate(qp);
        return CAUSE_QP_FAILED;
    }
    if (at_centre && sqp->qp_cause == CAUSE_CONVERGED && sqp->qp_iterations == iterations_before &&
        !sqp->is_elastic)
        return CAUSE_CONVERGED;

    callbacks_count(&qp->problem, qp->iterations = ++sqp->qps);
    if (!sqp_take_step(sqp))
        return CAUSE_STEP_NOT_FINITE;
    if (sqp->qp_cause != CAUSE_CONVERGED && (sqp->qp_cause != CAUSE_ITERATION_LIMIT || sqp->qps >= MAX_QPS))
        return sqp->qp_cause;
    const int stuck = sqp->qps > 1 && sqp->violation.largest > 0 &&
                      fabs(sqp->violation.weighted_sum - violation_before) <= STUCK_SHARE * violation_before;
    sqp->stuck_qps = stuck ? sqp->stuck_qps + 1 : 0;
    if (sqp->stuck_qps == MOST_STUCK_QPS)
        return CAUSE_INFEASIBLE;
    if (sqp->qps >= MAX_QPS)
        return sqp->violation.largest > 0 ? CAUSE_LEAST_VIOLATION : CAUSE_QPS_SOLVED;
    return CAUSE_NONE;
}

/* Measures the iterate's residuals. Its stationarity would need another linearisation, so the last one
 * serves. */
static void measure_residuals(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const sqp_violation violation = sqp_measure_violation(sqp);
    ip_measure_residuals(qp);
    qp->residuals.user.stationarity = sqp->stationarity;
    qp->residuals.user.inequalities = real_max(qp->residuals.user.inequalities, violation.largest);
    ip_iterate(qp)->penalty -= violation.penalty;
    ip_log_line(qp, qp->iterations == 1, sqp->violation.largest > 0, sqp->step_length);
}

/* `prepared` is CAUSE_NONE, or what went wrong before the first QP. */
static solve_cause feed_back(sqp_solver *sqp, solve_cause prepared, const real *xinit) {
    if (!nlp_fix_initial(&sqp->qp.problem, xinit))
        return CAUSE_BAD_INPUT;
    if (prepared != CAUSE_NONE)
        return prepared;
    int at_centre = !embed_initial_state(sqp);
    filter_initialise(&sqp->filter, sqp->before.infeasibility, THETA_MAX_FACTOR);
    for (;; at_centre = 1) { /* MAX_QPS bounds this loop */
        const solve_cause cause = advance(sqp, at_centre);
        measure_residuals(sqp);
        if (cause != CAUSE_NONE)
            return cause;
        if (!sqp_set_up_qp(sqp, 0))
            return CAUSE_STEP_NOT_FINITE;
    }
}

solve_cause method_run(sqp_solver *sqp, solver_call *call) {
    call->may_retry = 0; /* a real-time step has no time for a second attempt */
    const solve_cause cause = set_up_first_qp(sqp);
    return feed_back(sqp, cause, call->inputs + XINIT_AT);
}

void method_prepare(sqp_solver *sqp, const solver_call *call, solve_cause loaded) {
    (void)call;
    sqp->pending = loaded == CAUSE_NONE ? set_up_first_qp(sqp) : loaded;
    ip_attach(&sqp->qp, 0);
}

solve_cause method_feedback(sqp_solver *sqp, const solver_call *call, const real *xinit) {
    ip_attach(&sqp->qp, call->hooks);
    sqp->qp_seconds = sqp->qp.function_seconds = 0;
    return feed_back(sqp, sqp->pending, xinit);
}

solve_summary method_report(sqp_solver *sqp, const solver_call *call, solve_cause cause) {
    if (is_refusal(cause) || cause == CAUSE_START_NOT_FINITE)
        sqp->violation.largest = 0;
    if (sqp->violation.largest > 0 && cause != CAUSE_STEP_NOT_FINITE)
        sqp_blame_violation(sqp);
    sqp_make_elastic(sqp, 0);
    call->info[INFO_QPTIME] = sqp->qp_seconds;
    call->info[INFO_QPIT] = sqp->qp_iterations;
    call->info[INFO_QPEXITFLAG] = sqp->qp_cause == CAUSE_NONE ? 0 : flag_of_cause(sqp->qp_cause);
    call->info[INFO_QPVIOLATION] = sqp->violation.largest;
#if SQP_FAST
    call->info[INFO_QPFALLBACKS] = (real)sqp->fallbacks;
#endif
    solve_summary summary = ip_report(&sqp->qp, call, cause);
#ifdef N_EPIGRAPH_SLACKS
    summary.errors.inequalities = real_max(summary.errors.inequalities, sqp->violation.largest);
#endif
    return summary;
}

/* The SQP loop, and its two phases: all that can be done without xinit, and the rest. */
#include "../../abi/method.h"
#include "../interior_point/call.h"
#include "../../problem/stagewise/callbacks.h"
#include "../../problem/stagewise/load.h"

/* So many infeasible QPs in a row with the same violation show that the problem is locally infeasible. */
#define MOST_STUCK_QPS 10

static solve_cause set_up_first_qp(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    nlp *problem = &qp->problem;
    for (int i = 0; i < N_INITIAL; i++) { /* a start from the guess uses xinit, if that is known */
        const int slot = initial_slots[i];
        if (isfinite(STAGE_ENTRY(problem->bounds.lower, 0, slot)))
            STAGE_ENTRY(problem->guess, 0, slot) = STAGE_ENTRY(problem->bounds.lower, 0, slot);
    }
    if (qp->settings.warm_start && qp->reusable) {
        if (qp->settings.shift)
            ip_shift_iterate(qp);
#if SQP_FAST
        if (qp->settings.shift)
            nlp_shift(sqp->fast_point.force.at[0], N_PRIMAL, N_PRIMAL);
#endif
        nlp_fix_initial_at(problem, &ip_iterate(qp)->primal);
        if (sqp_set_up_qp(sqp, 0))
            return CAUSE_NONE;
    }
    nlp_fix_initial_at(problem, &problem->guess);
    return sqp_set_up_qp(sqp, 1) ? CAUSE_NONE : CAUSE_START_NOT_FINITE;
}

static void prepare(sqp_solver *sqp, const real *inputs, const method_hooks *hooks) {
    sqp_make_elastic(sqp, 0);
    sqp->qps = sqp->qp_iterations = 0;
    sqp->qp_seconds = 0;
    sqp->qp_cause = CAUSE_NONE;
    sqp->qp.problem.modelled = 0;
#if SQP_FAST
    sqp->fallbacks = 0;
    admm_begin_call(&sqp->fast.rows, inputs);
#endif
    sqp->pending = ip_begin_call(&sqp->qp, inputs, hooks);
    if (sqp->pending == CAUSE_NONE)
        sqp->pending = set_up_first_qp(sqp);
}

/* The model is linear in the initial state, so it takes the new one as a residual (Diehl et al. 2002).
 * Returns whether that is another. */
static int embed_initial_state(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    ip_point *point = ip_iterate(qp);
    int changed = 0;
    for (int i = 0; i < N_INITIAL; i++) {
        const real value = STAGE_ENTRY(qp->problem.bounds.lower, 0, initial_slots[i]);
        changed |= STAGE_ENTRY(point->primal, 0, initial_slots[i]) != value;
        STAGE_ENTRY(point->primal, 0, initial_slots[i]) = value;
    }
    if (changed) {
        ip_evaluate(qp, point);
        ip_differentiate(qp, 1);
        sqp->before = sqp_standing_now(sqp);
    }
    return changed;
}

/* Solves the QP that is set up, and takes its step. */
static solve_cause advance(sqp_solver *sqp, int at_centre) {
    ip_solver *qp = &sqp->qp;
    const int iterations_before = sqp->qp_iterations;
    const real violation_before = sqp->violation.weighted_sum;
    at_centre &=
        qp->off_centre; /* a warm QP starts at its model's centre, where its errors are the problem's */
    sqp->qp_cause = sqp_solve_qp(sqp);
    sqp->stationarity = qp->first_stationarity;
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
                      fabs(sqp->violation.weighted_sum - violation_before) <= (real)1e-3 * violation_before;
    sqp->stuck_qps = stuck ? sqp->stuck_qps + 1 : 0;
    if (sqp->stuck_qps == MOST_STUCK_QPS)
        return CAUSE_INFEASIBLE;
    if (sqp->qps >= MAX_QPS)
        return sqp->violation.largest > 0 ? CAUSE_LEAST_VIOLATION : CAUSE_QPS_SOLVED;
    return CAUSE_NONE;
}

/* The errors of the iterate. Its stationarity would need another linearisation. */
static void assess(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const sqp_violation violation = sqp_measure_violation(sqp);
    ip_assess(qp);
    qp->quality.user.stationarity = sqp->stationarity;
    qp->quality.user.inequalities = real_max(qp->quality.user.inequalities, violation.largest);
    ip_iterate(qp)->penalty -= violation.penalty;
    ip_log_iteration(qp, sqp->violation.largest > 0);
}

static solve_cause solve_qps(sqp_solver *sqp) {
    int at_centre = !embed_initial_state(sqp);
    const real scale = real_max(1, sqp->before.infeasibility);
    sqp->filter = (ip_filter){.too_infeasible = (real)1e3 * scale, .nearly_feasible = (real)1e-4 * scale};
    for (;; at_centre = 1) { /* MAX_QPS bounds this loop */
        const solve_cause cause = advance(sqp, at_centre);
        assess(sqp);
        if (cause != CAUSE_NONE)
            return cause;
        if (!sqp_set_up_qp(sqp, 0))
            return CAUSE_STEP_NOT_FINITE;
    }
}

static int finish(sqp_solver *sqp, const real *xinit, real *outputs, real *info) {
    ip_solver *qp = &sqp->qp;
    solve_cause cause = nlp_fix_initial(&qp->problem, xinit) ? sqp->pending : CAUSE_BAD_INPUT;
    if (cause == CAUSE_NONE)
        cause = solve_qps(sqp);
    else
        sqp->violation.largest = 0;
    if (sqp->violation.largest > 0 && cause != CAUSE_STEP_NOT_FINITE)
        sqp_blame_violation(sqp);
    sqp->prepared = 0;
    sqp_make_elastic(sqp, 0);
    info[INFO_QPTIME] = sqp->qp_seconds;
    info[INFO_QPIT] = sqp->qp_iterations;
    info[INFO_QPEXITFLAG] = sqp->qp_cause == CAUSE_NONE ? 0 : flag_of_cause(sqp->qp_cause);
    info[INFO_QPVIOLATION] = sqp->violation.largest;
#if SQP_FAST
    info[INFO_QPFALLBACKS] = (real)sqp->fallbacks;
#endif
    return ip_end_call(qp, cause, outputs, info);
}

int method_solve(sqp_solver *sqp, const real *inputs, real *outputs, real *info, const method_hooks *hooks) {
    prepare(sqp, inputs, hooks);
    return finish(sqp, inputs + XINIT_AT, outputs, info);
}

void method_prepare(sqp_solver *sqp, const real *inputs, const method_hooks *hooks) {
    prepare(sqp, inputs, hooks);
    sqp->prepared = 1;
    ip_attach(&sqp->qp, 0);
}

int method_feedback(sqp_solver *sqp, const real *xinit, real *outputs, real *info,
                    const method_hooks *hooks) {
    if (!sqp->prepared)
        return NLPGEN_NOT_PREPARED;
    ip_attach(&sqp->qp, hooks);
    sqp->qp_seconds = sqp->qp.function_seconds = 0;
    return finish(sqp, xinit, outputs, info);
}

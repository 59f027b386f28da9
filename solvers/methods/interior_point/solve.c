/* The main loop: Algorithm A of W&B. */
#include "../../kernels/simd/reciprocal.h"
#include "steps.h"

/* After MOST_SHORT_STEPS in a row that remove less than SHORT_STEP of the residuals, restoration is quicker
 * than going on. `sideways_target` never gets there otherwise. A feasible iterate is moved inside its bounds
 * instead, with RECENTRING_FACTOR times its mean product. A search that fails there counts as FAILED_SEARCH
 * short steps. */
#define SHORT_STEP ((real)1e-2)
#define MOST_SHORT_STEPS 10
#define FAILED_SEARCH 4
#define RECENTRING_FACTOR 100

/* Multipliers grow without limit where the linearised constraints cannot be met, as in `waechter_biegler`. So
 * restoration also begins when the scaled dual infeasibility has passed this. */
#define BLOWN_UP ((real)1e10)

/* So many tiny steps in a row are a stall. BFGS needs more, because it gains its last digits slowly. */
#define MOST_TINY_STEPS (UPDATES_BFGS ? 200 : 20)

#define FEASIBILITY_MARGIN 2    /* a point is feasible if its errors are this far within the tolerances */
#define JAMMED_STEP ((real)0.3) /* a step is jammed if it meets a bound within this length */

/* After a failed search at a feasible point, as in MSS1, delta_w is at least RETRY_GROWTH times the last one,
 * and RETRY_DELTA_W. That turns the step towards steepest descent. */
#define RETRY_GROWTH 30
#define RETRY_DELTA_W ((real)0.1)

/* After POOR_MODEL_BACKTRACKS, delta_w grows by DELTA_W_GROWTH, and is at least POOR_MODEL_DELTA_W, doubled
 * for each further backtrack. More than MOST_DAMPING is in vain: the step is then long because of the
 * residuals. Full steps lower it by DAMPING_FALL, and end it below LEAST_DAMPING. If it ended at once,
 * `pendulum_swing_up` would alternate between one good step and many poor ones. */
#define DELTA_W_GROWTH 3
#define DAMPING_FALL ((real)0.25)
#define LEAST_DAMPING ((real)1e-2)
#define MOST_DAMPING 1000

/* Residuals are kept as they are once the leftover is this share of them. */
#define INCONSISTENT_SHARE ((real)0.3)

solve_cause ip_count_iteration(ip_solver *ip) {
    callbacks_count(&ip->problem, ++ip->iterations);
    const solve_cause cause = limits_reached(&ip->settings, ip->iterations, ip->hooks);
    return cause == CAUSE_NONE && ip->iterations == ip->gives_up_at ? CAUSE_STALLED : cause;
}

static int infeasible(const ip_solver *ip) {
    return !ip_is_feasible(ip, FEASIBILITY_MARGIN) ||
           ip->residuals.primal > ip->settings.tolerance.equalities;
}

static search_result line_search(ip_solver *ip, int has_corrector) {
    if (client.line_search)
        return client.line_search(ip);
    ip_estimate_multipliers(ip);
    return ip_filter_line_search(ip, has_corrector);
}

/* Adapts the regularisation to how the step went, and counts it. The trial point is now the old iterate. */
static solve_cause after_step(ip_solver *ip) {
    if (ip->backtracks >= POOR_MODEL_BACKTRACKS) {
        const real least = POOR_MODEL_DELTA_W * rough_exp2((real)(ip->backtracks - POOR_MODEL_BACKTRACKS));
        ip->last_delta_w = ip->min_delta_w =
            real_min(real_max(DELTA_W_GROWTH * ip->delta_w, least), MOST_DAMPING);
    } else if (ip->backtracks == 0) {
        ip->min_delta_w = ip->min_delta_w > LEAST_DAMPING ? DAMPING_FALL * ip->min_delta_w : 0;
    }
    ip_lower_caps(ip);
    ip->barrier.jammed_steps = ip->step.primal_to_boundary < JAMMED_STEP ? ip->barrier.jammed_steps + 1 : 0;
    /* Constraints that contradict each other allow full steps, whose leftover is all of the residuals. */
    const real before = ip_trial(ip)->infeasibility;
    const int is_stuck = ip->step.is_inexact && infeasible(ip) &&
                         fabs(ip_iterate(ip)->infeasibility - before) < SHORT_STEP * before;
    ip->short_steps = ip->step_length < SHORT_STEP || is_stuck ? ip->short_steps + 1 : 0;
    return ip->tiny_steps > MOST_TINY_STEPS ? CAUSE_STALLED : ip_count_iteration(ip);
}

/* At a feasible point. If caps have risen, their leftover was the cause, and the next step will have less. */
static solve_cause after_failed_search(ip_solver *ip, search_result result, int raised_caps) {
    if (!raised_caps) {
        ip->last_delta_w = ip->min_delta_w = real_max(RETRY_GROWTH * ip->delta_w, RETRY_DELTA_W);
        ip->short_steps += FAILED_SEARCH;
        ip->filter.count = 0;
    }
    if (result == SEARCH_NOT_FINITE && ip->short_steps >= MOST_SHORT_STEPS)
        return CAUSE_STEP_NOT_FINITE;
    return ip_evaluate(ip, ip_iterate(ip)) && ip_differentiate(ip, 1) ? ip_count_iteration(ip)
                                                                      : CAUSE_STALLED;
}

/* Steps. The factorisation comes first here, because Mehrotra's rule needs it to choose mu. */
static solve_cause take_newton_step(ip_solver *ip, int factored) {
    if (!factored && !ip_factor(ip, ip->min_delta_w, 0))
        return infeasible(ip) ? ip_feasibility_restoration(ip) : CAUSE_FACTORISATION;
    const int has_corrector = ip_update_barrier_parameter(ip);
    ip_search_direction(ip);
    if (ip_needs_qp_start(ip))
        return ip_start_qp(ip) ? CAUSE_NONE : CAUSE_STEP_NOT_FINITE;
    if (has_corrector && ip_has_qp_start(ip))
        ip_correct_centrality(ip);
    const real mu = ip_mu_to_unblock(ip);
    if (mu > 0)
        return ip_recentre(ip, mu) ? CAUSE_NONE : CAUSE_START_NOT_FINITE;
    const int raised_caps = ip_raise_caps(ip, !infeasible(ip));
    const search_result result = line_search(ip, has_corrector);
    if (result == SEARCH_MOVED)
        return after_step(ip);
    ip->min_delta_w = 0;
    return infeasible(ip) ? ip_feasibility_restoration(ip) /* step A-9 */
                          : after_failed_search(ip, result, raised_caps);
}

/* Equalities on states may contradict each other by less than their tolerance, as in `final_quaternion`. The
 * leftover times the Hessian then stays in the stationarity, unless the step keeps the residuals as they are.
 */
static int should_keep_residuals(ip_solver *ip) {
    const int inconsistent =
        ip->step.is_inexact && ip->step.leftover > INCONSISTENT_SHARE * ip_iterate(ip)->infeasibility;
    return !UPDATES_BFGS && (ip->keeps_residuals || inconsistent) && !infeasible(ip) &&
           ip->residuals.user.stationarity > ip->settings.tolerance.stationarity;
}

/* A feasible iterate is stuck if it hugs its bounds, as in QGROW7, or if its multipliers are huge, as after a
 * step from a point where a row has almost no slope. */
static solve_cause recentre_feasible_iterate(ip_solver *ip) {
    if (ip_is_at_rounding_level(ip) || ip->second_chances++ >= MOST_SECOND_CHANCES)
        return CAUSE_STALLED;
    const real mu = real_max(RECENTRING_FACTOR * ip->residuals.mean_product, ip->barrier.mu);
    ip->short_steps = ip->tiny_steps = 0;
    ip->last_delta_w = 0;
    ip_centre_duals(ip, ip->barrier.mu);
    return ip_recentre(ip, mu) ? ip_count_iteration(ip) : CAUSE_STEP_NOT_FINITE;
}

/* Chooses between a Newton step and the restoration phase. */
static solve_cause iterate(ip_solver *ip) {
    const int factored = ip->factored;
    ip->factored = 0;
    if (ip_has_outgrown_scaling(ip)) {
        if (nlp_is_modelled(&ip->problem)) /* the client judges its step in the present scaling */
            ip->scaling.is_stale = 1;
        else
            ip_rescale(ip);
    }
    ip->keeps_residuals = should_keep_residuals(ip);
    if (ip->short_steps < MOST_SHORT_STEPS && !(ip->residuals.dual > BLOWN_UP && infeasible(ip)))
        return take_newton_step(ip, factored);
    ip->min_delta_w = 0;
    return infeasible(ip) ? ip_feasibility_restoration(ip) : recentre_feasible_iterate(ip);
}

solve_cause ip_converge(ip_solver *ip) {
    ip_begin_iterating(ip);
    solve_cause cause = ip->iterations < ip->settings.max_iterations ? CAUSE_NONE : CAUSE_ITERATION_LIMIT;
    ip_progress progress = {.excess = REAL_INFINITY};
    ip_measure_residuals(ip);
    ip->first_stationarity = ip->residuals.user.stationarity;
    for (;; ip_measure_residuals(ip)) { /* bounded: only the few new starting points are not iterations */
        ip_log_iteration(ip, 0);
        if (cause != CAUSE_NONE || (cause = ip_check_termination(ip, &progress)) != CAUSE_NONE)
            break;
        cause = iterate(ip);
    }
    if (cause == CAUSE_CONVERGED || cause == CAUSE_CUT_OFF)
        return cause;
    /* A solve that ends early has still converged if it meets the user's own tolerances. */
    if (ip_is_optimal(ip) && cause != CAUSE_STEP_NOT_FINITE && cause != CAUSE_UNBOUNDED)
        return CAUSE_CONVERGED;
    return cause == CAUSE_STALLED && ip_is_at_rounding_level(ip) ? CAUSE_ROUNDING : cause;
}

solve_cause ip_solve_from(ip_solver *ip, ip_start_kind kind) {
    return ip_start(ip, kind) ? ip_converge(ip) : CAUSE_START_NOT_FINITE;
}

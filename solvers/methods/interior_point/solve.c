/* The main loop: Algorithm A of W&B. */
#include "steps.h"

/* A variable this large, or a scaled cost this far below 0, has diverged: IPOPT's diverging_iterates_tol. */
#define DIVERGED ((real)1e20)

/* The bounds leave no strict interior if their relaxation is worth this share of the cost. */
#define NO_INTERIOR_SHARE ((real)0.1)

/* After MOST_SHORT_STEPS in a row that are shorter than SHORT_STEP, restoration is quicker than going on. */
#define SHORT_STEP ((real)1e-2)
#define MOST_SHORT_STEPS 10

/* So many tiny steps in a row are a stall. BFGS needs more, because it gains its last digits slowly. */
#define MOST_TINY_STEPS (UPDATES_BFGS ? 200 : 20)

/* A solve that meets the user's tolerances strives for tightened ones for this many iterations. */
#define MOST_TIGHTENING_STEPS 30

#define FEASIBILITY_MARGIN 10   /* a point is feasible if its errors are this far within the tolerances */
#define JAMMED_STEP ((real)0.3) /* a step is jammed if it meets a bound within this length */

/* A line search that fails at a feasible point is retried with delta_w = max(RETRY_GROWTH delta_w,
 * RETRY_DELTA_W). */
#define MOST_RETRIES 3
#define RETRY_GROWTH 1000
#define RETRY_DELTA_W ((real)1e-3)

/* delta_c falls after a long step from which iterative refinement could not remove its error. */
#define LONG_STEP ((real)0.5)
#define DELTA_C_FALL 10
#define LARGEST_INVERSE_DELTA_C BY_PRECISION(1e14, 1e6)

#define DELTA_W_GROWTH 3 /* of delta_w, after POOR_MODEL_BACKTRACKS */

solve_cause ip_count_iteration(ip_solver *ip) {
    callbacks_count(&ip->problem, ++ip->iterations);
    return limits_reached(&ip->settings, ip->iterations, ip->hooks);
}

/* The caller gets a point within the original bounds, and residuals that belong to that point. */
static void honour_original_bounds(ip_solver *ip) {
    ip_match_multipliers(ip);
    if (!ip->residuals.outside) {
        if (N_PATH > 0) {
            nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
            ip_measure_residuals(ip);
        }
        return;
    }
    ip_project(ip);
    if (ip_evaluate(ip, ip_iterate(ip)) && ip_differentiate(ip, 1))
        ip_measure_residuals(ip);
    else
        ip->residuals.user.stationarity = REAL_INFINITY;
}

/* Without a strict interior the duals grow without limit, and Newton steps mean nothing. That happens when
 * xinit forces the next state a hair past its bound. */
static int lacks_strict_interior(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    return ip->residuals.relaxation_cost >
           NO_INTERIOR_SHARE * (ip->scaling.cost_scale + fabs(point->cost) + point->penalty);
}

/* The convergence check, step A-2. It is not trusted while the duals grow without limit, as they can then
 * cancel any gradient. */
static int converged(ip_solver *ip, real tightening) {
    if (!ip_meets_tolerances(ip, tightening) ||
        (lacks_strict_interior(ip) && ip->pairs.extra_relaxation == 0))
        return 0;
    honour_original_bounds(ip);
    return ip_meets_tolerances(ip, tightening);
}

static int diverged(ip_solver *ip) {
    return ip->residuals.largest_primal > DIVERGED ||
           ip_iterate(ip)->cost < -DIVERGED * ip->scaling.cost_scale;
}

static int infeasible(const ip_solver *ip) {
    const solve_errors *error = &ip->residuals.user, *tolerance = &ip->settings.tolerance;
    return error->equalities > tolerance->equalities / FEASIBILITY_MARGIN ||
           error->inequalities > tolerance->inequalities / FEASIBILITY_MARGIN ||
           ip->residuals.primal > tolerance->equalities;
}

static search_result line_search(ip_solver *ip, int has_corrector) {
    return client.line_search ? client.line_search(ip) : ip_filter_line_search(ip, has_corrector);
}

/* A feasible iterate has nothing to restore, but a step nearer to steepest descent may still succeed. */
static search_result retry_regularised(ip_solver *ip, search_result result) {
    for (int retry = 0; retry < MOST_RETRIES && result != SEARCH_MOVED && !infeasible(ip); retry++) {
        if (!ip_evaluate(ip, ip_iterate(ip)) || !ip_differentiate(ip, 1) ||
            !ip_factor(ip, real_max(RETRY_GROWTH * ip->delta_w, RETRY_DELTA_W), 0))
            break;
        ip->filter.count = 0;
        ip_set_complementarity_target(ip, ip->barrier.mu, 0);
        ip_search_direction(ip);
        result = line_search(ip, 0);
    }
    return result;
}

/* Adapts the regularisation to how the step went, and counts it. */
static solve_cause after_step(ip_solver *ip) {
    if (ip->backtracks >= POOR_MODEL_BACKTRACKS)
        ip->last_delta_w = ip->min_delta_w = real_max(DELTA_W_GROWTH * ip->delta_w, POOR_MODEL_DELTA_W);
    ip->barrier.jammed_steps = ip->step.primal_to_boundary < JAMMED_STEP ? ip->barrier.jammed_steps + 1 : 0;
    ip->short_steps = ip->step_length < SHORT_STEP ? ip->short_steps + 1 : 0;
    if (ip->step.is_inexact && ip->step_length > LONG_STEP && infeasible(ip))
        ip->inverse_delta_c = real_min(DELTA_C_FALL * ip->inverse_delta_c, LARGEST_INVERSE_DELTA_C);
    return ip->tiny_steps > MOST_TINY_STEPS ? CAUSE_STALLED : ip_count_iteration(ip);
}

/* Step A-9, or at a feasible point the last resort of wider bounds. */
static solve_cause after_failed_search(ip_solver *ip, search_result result) {
    if (infeasible(ip))
        return ip_feasibility_restoration(ip);
    if (result == SEARCH_NOT_FINITE)
        return CAUSE_STEP_NOT_FINITE;
    const int blocked = ip->step.primal_to_boundary < 1 && !ip_meets_tolerances(ip, 1);
    return blocked && ip_relax_bounds(ip) ? ip_count_iteration(ip) : CAUSE_STALLED;
}

/* Steps. The factorisation comes first here, because Mehrotra's rule needs it to choose mu. */
static solve_cause take_newton_step(ip_solver *ip, int factored) {
    if (!factored && !ip_factor(ip, ip->min_delta_w, 0))
        return infeasible(ip) ? ip_feasibility_restoration(ip) : CAUSE_FACTORISATION;
    const int has_corrector = ip_update_barrier_parameter(ip);
    ip_search_direction(ip);
    const real mu = ip_mu_to_unblock(ip);
    if (mu > 0)
        return ip_recentre(ip, mu) ? CAUSE_NONE : CAUSE_START_NOT_FINITE;
    const search_result result = retry_regularised(ip, line_search(ip, has_corrector));
    ip->min_delta_w = 0;
    return result == SEARCH_MOVED ? after_step(ip) : after_failed_search(ip, result);
}

/* Chooses among a Newton step, wider bounds and the restoration phase. */
static solve_cause iterate(ip_solver *ip) {
    const int factored = ip->factored;
    ip->factored = 0;
    if (lacks_strict_interior(ip)) {
        if (UPDATES_BFGS)
            nlp_restart_bfgs(&ip->problem, ip->scaling.cost_scale, &ip->scaling.scale);
        if (ip_relax_bounds(ip))
            return ip_count_iteration(ip);
        if (infeasible(ip))
            return ip_feasibility_restoration(ip);
    }
    ip->inconsistent_equalities = (ip->inconsistent_equalities || ip->step.is_inexact) && !infeasible(ip);
    if (ip->short_steps < MOST_SHORT_STEPS || !infeasible(ip))
        return take_newton_step(ip, factored);
    ip->min_delta_w = 0;
    return ip_feasibility_restoration(ip);
}

solve_cause ip_converge(ip_solver *ip) {
    ip_begin_iterating(ip);
    solve_cause cause = ip->iterations < ip->settings.max_iterations ? CAUSE_NONE : CAUSE_ITERATION_LIMIT;
    int tightening_steps = 0;
    ip_measure_residuals(ip);
    ip->first_stationarity = ip->residuals.user.stationarity;
    for (;; ip_measure_residuals(ip)) { /* bounded: only the one recentring is not an iteration */
        ip_log_iteration(ip, 0);
        if (cause != CAUSE_NONE)
            break;
        tightening_steps = ip_meets_tolerances(ip, 1) ? tightening_steps + 1 : 0;
        if (converged(ip, tightening_steps > MOST_TIGHTENING_STEPS ? 1 : ip->tightening))
            return CAUSE_CONVERGED;
        if (client.should_stop && client.should_stop(ip))
            return CAUSE_CUT_OFF;
        cause = diverged(ip) ? CAUSE_UNBOUNDED : iterate(ip);
    }
    /* A solve that ends early has still converged if it meets the user's own tolerances. */
    honour_original_bounds(ip);
    const int judged = cause != CAUSE_STEP_NOT_FINITE && cause != CAUSE_UNBOUNDED;
    return judged && ip_meets_tolerances(ip, 1) ? CAUSE_CONVERGED : cause;
}

solve_cause ip_solve_from(ip_solver *ip, ip_start_kind kind) {
    return ip_start(ip, kind) ? ip_converge(ip) : CAUSE_START_NOT_FINITE;
}

solve_cause ip_solve(ip_solver *ip, int warm) {
    if (NLP_HAS_STAGES && warm && ip_should_shift(ip))
        ip_shift_iterate(ip);
    return ip_solve_from(ip, warm ? START_WARM : START_COLD);
}

/* The main loop. */
#include "steps.h"

#if !GENERAL_PROBLEM
#include "../../problem/stagewise/callbacks.h"
#endif

#define DIVERGED ((real)1e20)
#define STRONGEST_ANCHOR BY_PRECISION(1e14, 1e6)

/* After this many steps in a row that the bounds cut short, restoration is quicker than going on. */
#define SHORT_STEP ((real)1e-2)
#define MOST_SHORT_STEPS 10
#define SQUEEZED ((real)0.1)

/* Steps too fine for the line search to judge. BFGS may need many, because it converges slowly. */
#define MOST_IDLE_STEPS (LEARNS_CURVATURE ? 200 : 20)

/* How long a solve that meets the user's tolerances may strive for tightened ones. */
#define MOST_TIGHTENING_STEPS 30

solve_cause ip_limits(ip_solver *ip) {
    callbacks_count(&ip->problem, ++ip->iterations);
    return limits_reached(&ip->settings, ip->iterations, ip->hooks);
}

/* The caller gets a point within the bounds, and errors that belong to that point. */
static void settle_within_bounds(ip_solver *ip) {
    ip_match_multipliers(ip);
    if (!ip->quality.outside) {
        if (N_PATH > 0) {
            nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
            ip_assess(ip);
        }
        return;
    }
    ip_project(ip);
    if (ip_evaluate(ip, ip_iterate(ip)) && ip_differentiate(ip, 1))
        ip_assess(ip);
    else
        ip->quality.user.stationarity = REAL_INFINITY;
}

/* Where the bounds leave no interior, the duals grow without limit, until the tiny relaxation of the bounds
 * is worth a good part of the cost. Newton steps mean nothing from then on. */
static int squeezed(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    return ip->quality.relaxation_cost >
           SQUEEZED * (ip->frame.cost_unit + fabs(point->cost) + point->penalty);
}

static int converged(ip_solver *ip, real tightening) {
    /* Stationarity with squeezed duals is an accident of rounding. */
    if (!ip_within(ip, tightening) || (squeezed(ip) && ip->frame.extra_room == 0))
        return 0;
    settle_within_bounds(ip);
    return ip_within(ip, tightening);
}

static int infeasible(const ip_solver *ip) {
    const solve_errors *error = &ip->quality.user, *tolerance = &ip->settings.tolerance;
    return error->equalities > tolerance->equalities / 10 ||
           error->inequalities > tolerance->inequalities / 10 || ip->quality.primal > tolerance->equalities;
}

/* A feasible iterate has nothing to restore; a step nearer to steepest descent may still do. */
static search_result retry_with_shifts(ip_solver *ip, search_result result) {
    for (int retry = 0; retry < 3 && result != SEARCH_MOVED && !infeasible(ip); retry++) {
        if (!ip_evaluate(ip, ip_iterate(ip)) || !ip_differentiate(ip, 1) ||
            !ip_factor(ip, real_max(1000 * ip->shift, (real)1e-3), 0))
            break;
        ip->filter.count = 0;
        ip_aim(ip, ip->barrier.mu, 0);
        ip_step_to_constraints(ip);
        result = ip_line_search(ip, 0);
    }
    return result;
}

static void learn_from_step(ip_solver *ip) {
    if (ip->halvings >= 2)
        ip->last_shift = ip->least_shift = real_max(3 * ip->shift, (real)1e-4);
    ip->barrier.jammed = ip->step.primal_reach < (real)0.3 ? ip->barrier.jammed + 1 : 0;
    ip->short_steps = ip->step_length < SHORT_STEP ? ip->short_steps + 1 : 0;
    if (ip->step.leak && ip->step_length > (real)0.5 && infeasible(ip))
        ip->anchor_strength = real_min(10 * ip->anchor_strength, STRONGEST_ANCHOR);
}

static solve_cause iterate(ip_solver *ip) {
    const int factored = ip->factored;
    ip->factored = 0;
    if (squeezed(ip)) {
#if LEARNS_CURVATURE
        nlp_restart_curvature(&ip->problem, ip->frame.cost_unit, &ip->frame.unit);
#endif
        if (ip_make_room(ip))
            return ip_limits(ip);
        if (infeasible(ip))
            return ip_restore(ip);
    }
    search_result result = SEARCH_FAILED;
    ip->content = (ip->content || ip->step.leak) && !infeasible(ip);
    if (ip->short_steps < MOST_SHORT_STEPS || !infeasible(ip)) {
        if (!factored && !ip_factor(ip, ip->least_shift, 0))
            return infeasible(ip) ? ip_restore(ip) : CAUSE_FACTORISATION;
        const int corrected = ip_choose_step(ip);
        const real mu = ip_mu_to_unblock(ip);
        if (mu > 0)
            return ip_recentre(ip, mu) ? CAUSE_NONE : CAUSE_START_NOT_FINITE;
        result = retry_with_shifts(ip, ip_line_search(ip, corrected));
    }
    ip->least_shift = 0;
    if (result == SEARCH_MOVED) {
        learn_from_step(ip);
        return ip->idle_steps > MOST_IDLE_STEPS ? CAUSE_STALLED : ip_limits(ip);
    }
    if (infeasible(ip))
        return ip_restore(ip);
    if (result == SEARCH_NOT_FINITE)
        return CAUSE_STEP_NOT_FINITE;
    const int blocked = ip->step.primal_reach < 1 && !ip_within(ip, 1);
    return blocked && ip_make_room(ip) ? ip_limits(ip) : CAUSE_STALLED;
}

static int diverged(ip_solver *ip) {
    return ip->quality.largest_primal > DIVERGED || ip_iterate(ip)->cost < -DIVERGED * ip->frame.cost_unit;
}

solve_cause ip_converge(ip_solver *ip) {
    ip_begin_iterating(ip);
    solve_cause cause = ip->iterations < ip->settings.max_iterations ? CAUSE_NONE : CAUSE_ITERATION_LIMIT;
    int good_enough = 0;
    ip_assess(ip);
    ip->first_stationarity = ip->quality.user.stationarity;
    for (;; ip_assess(ip)) { /* each round but one counts an iteration, or sets a cause */
        ip_log_iteration(ip, 0);
        if (cause != CAUSE_NONE)
            break;
        good_enough = ip_within(ip, 1) ? good_enough + 1 : 0;
        if (converged(ip, good_enough > MOST_TIGHTENING_STEPS ? 1 : ip->tightening))
            return CAUSE_CONVERGED;
#if METHOD_MINLP
        if (ip_has_shown_enough(ip))
            return CAUSE_CUT_OFF;
#endif
        cause = diverged(ip) ? CAUSE_UNBOUNDED : iterate(ip);
    }
    /* A tightened tolerance is a wish; the user's own decides. */
    settle_within_bounds(ip);
    const int judged = cause != CAUSE_STEP_NOT_FINITE && cause != CAUSE_UNBOUNDED;
    return judged && ip_within(ip, 1) ? CAUSE_CONVERGED : cause;
}

static solve_cause solve_from(ip_solver *ip, ip_start_kind kind) {
    return ip_start(ip, kind) ? ip_converge(ip) : CAUSE_START_NOT_FINITE;
}

solve_cause ip_solve(ip_solver *ip) {
    if (ip->settings.warm_start && ip->reusable) {
#if !GENERAL_PROBLEM
        if (ip_should_shift(ip))
            ip_shift_iterate(ip);
#endif
        const solve_cause cause = solve_from(ip, START_WARM);
        if (!falls_back_to_guess(&ip->settings, cause))
            return cause;
    }
    return solve_from(ip, START_COLD);
}

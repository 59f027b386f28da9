/* The tests that end a solve: the convergence check, step A-2 of W&B, the limit that rounding sets, and
 * divergence. */
#include "steps.h"

/* A variable this large has diverged, as with IPOPT's diverging_iterates_tol. So has a cost this far below 0.
 */
#define DIVERGED ((real)1e20)
#define DIVERGED_COST ((real)1e18)

/* No row may be violated by more than this share of its size, even where the user's tolerance is wider than
 * the limit itself, as in `small_limit`. A user who loosens that tolerance loosens the share too. */
#define LARGEST_VIOLATED_SHARE ((real)1e-3)

/* The user's tolerances accept almost any point of a problem in small units. So the scaled errors have to be
 * within these multiples of them too, unless MOST_STRIVING_STEPS cannot achieve that. */
#define SCALED_STATIONARITY 100
#define SCALED_FEASIBILITY 10
#define MOST_STRIVING_STEPS 30

/* The scaled cost that the violations save has to be within this multiple of the tolerance on equalities.
 * Huge multipliers make it large, as in `cam`. */
#define SCALED_SAVING 10000

/* A scaled error below ROUNDING_LEVEL is rounding. Stationarity has terms of about GRADIENT_TERMS cost
 * scales, besides the multipliers'. The solve ends when MOST_IDLE_STEPS at that level have not halved the
 * errors, as in `joules`. An approximate Hessian gains its last digits slowly, and gets more. */
#define ROUNDING_LEVEL (500 * MODEL_EPSILON)
#define GRADIENT_TERMS 100
#define FINAL_PRODUCTS 10 /* rounding keeps the products up to this far above the smallest mu */
#define MOST_IDLE_STEPS (HESSIAN_EXACT || client.owns_hessian ? 8 : 40)

/* Errors within NEAR_MISS tolerances may still dip below them by chance, as in `qp_without_interior`. */
#define NEAR_MISS 30
#define NEAR_MISS_STEPS 60

int ip_is_feasible(const ip_solver *ip, real margin) {
    const solve_errors *error = &ip->residuals.user, *tolerance = &ip->settings.tolerance;
    const real share = real_max(LARGEST_VIOLATED_SHARE, SCALED_FEASIBILITY * tolerance->equalities);
    return margin * error->equalities <= tolerance->equalities &&
           margin * error->inequalities <= tolerance->inequalities && margin * ip->residuals.primal <= share;
}

int ip_meets_tolerances(const ip_solver *ip, real loosening) {
    const solve_errors *error = &ip->residuals.user, *tolerance = &ip->settings.tolerance;
    return error->stationarity <= loosening * tolerance->stationarity && ip_is_feasible(ip, 1) &&
           error->complementarity <= loosening * tolerance->complementarity;
}

real ip_saved_by_violations(ip_solver *ip) {
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            sum += ip->multiplier.at[b][i] * ip_iterate(ip)->residual.at[b][i];
    }
    return vec_sum(sum);
}

static int meets_scaled_tolerances(ip_solver *ip) {
    const solve_errors *tolerance = &ip->settings.tolerance;
    return ip->residuals.dual <= SCALED_STATIONARITY * tolerance->stationarity &&
           ip->residuals.primal <= SCALED_FEASIBILITY * tolerance->equalities &&
           ip->residuals.user.complementarity <= ip_complementarity_tolerance(ip) &&
           ip_saved_by_violations(ip) <= SCALED_SAVING * tolerance->equalities * ip->scaling.cost_scale;
}

/* The violations of a kink's rows add up in the user's inequality, so that is judged too. */
static int user_rows_hold(ip_solver *ip) {
#ifdef N_EPIGRAPH_SLACKS
    if (!nlp_is_modelled(&ip->problem)) {
        nlp_measure_user_problem(&ip->problem, &ip_iterate(ip)->primal);
        return ip->problem.user.largest_violation <= ip->settings.tolerance.inequalities;
    }
#endif
    return (void)ip, 1;
}

/* The caller gets multipliers of the right signs, and residuals that belong to them. */
int ip_is_optimal(ip_solver *ip) {
    if (N_PATH > 0) {
        ip_match_multipliers(ip);
        nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->gradient);
        ip_measure_residuals(ip);
    }
    return ip_meets_tolerances(ip, 1) && user_rows_hold(ip);
}

real ip_largest_multiplier(const ip_solver *ip) {
    vec largest = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec weight = ip->scaling.weight.at[b][i];
            largest = vec_max(vec_where(weight > 0, vec_abs(ip->multiplier.at[b][i]) / weight), largest);
        }
    }
    return vec_largest(largest) / ip->scaling.cost_scale;
}

int ip_is_at_rounding_level(const ip_solver *ip) {
    return ip->residuals.primal < ROUNDING_LEVEL &&
           ip->residuals.mean_product < FINAL_PRODUCTS * ip->barrier.smallest_mu &&
           ip->residuals.dual < ROUNDING_LEVEL * (GRADIENT_TERMS + ip_largest_multiplier(ip));
}

static int is_idle(ip_solver *ip, ip_progress *progress) {
    const solve_errors *error = &ip->residuals.user, *tolerance = &ip->settings.tolerance;
    const real excess = real_max(
        real_max(error->stationarity / tolerance->stationarity,
                 error->complementarity / tolerance->complementarity),
        real_max(error->equalities / tolerance->equalities, error->inequalities / tolerance->inequalities));
    progress->idle_steps =
        excess > progress->excess / 2 && ip_is_at_rounding_level(ip) ? progress->idle_steps + 1 : 0;
    if (progress->idle_steps == 0)
        progress->excess = excess;
    return progress->idle_steps >= (excess < NEAR_MISS ? NEAR_MISS_STEPS : MOST_IDLE_STEPS);
}

solve_cause ip_check_termination(ip_solver *ip, ip_progress *progress) {
    const int is_damped = ip_is_held_by_damping(ip);
    if (!ip_meets_tolerances(ip, 1))
        progress->striving_steps = 0;
    else if ((meets_scaled_tolerances(ip) || ++progress->striving_steps > MOST_STRIVING_STEPS) &&
             ip_is_optimal(ip))
        return CAUSE_CONVERGED;
    if (is_damped && ip_is_feasible(ip, 1) &&
        ip->residuals.user.stationarity > ip->settings.tolerance.stationarity)
        ip_lower_smallest_mu(ip);
    if (client.should_stop && client.should_stop(ip))
        return CAUSE_CUT_OFF;
    if (ip->residuals.largest_primal > DIVERGED || ip_iterate(ip)->cost < -DIVERGED_COST)
        return CAUSE_UNBOUNDED;
    return is_idle(ip, progress) ? CAUSE_ROUNDING : CAUSE_NONE;
}

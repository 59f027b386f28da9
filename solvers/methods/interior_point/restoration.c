/* The feasibility restoration phase, step A-9 of W&B. In place of their l1 problem, it minimises
 *
 *     |weight c|^2 / (2 size) + mu (barrier + penalties / cost_scale),
 *
 * where `size` is the largest weighted residual on entry. The Newton system is the usual one with the dual
 * regularisation delta_c = size / weight^2. A minimum that is not zero shows local infeasibility. */
#include "steps.h"

#define KAPPA_RESTO ((real)0.5) /* the phase ends when theta has fallen by this factor; W&B: 0.9 */
#define TAU ((real)0.99)        /* the fraction to the boundary, W&B's tau_min */
#define ETA ((real)1e-4)        /* the Armijo condition's usual factor */
#define MOST_BACKTRACKS 40

/* Levenberg-Marquardt damping takes the place of W&B's proximity term. delta_w starts at FIRST_DELTA_W
 * min(1, size) and falls after a full step. It grows after a shortened one, and faster after more than
 * FEW_BACKTRACKS. */
#define FIRST_DELTA_W ((real)1e-2)
#define DELTA_W_FALL 5
#define DELTA_W_GROWTH 2
#define DELTA_W_FAST_GROWTH 10
#define FEW_BACKTRACKS 2

/* The duality gap, mu * pairs, bounds how far the objective is from its local minimum. Mu falls by KAPPA_MU
 * once a step promises less than SOLVED_SHARE * gap. A minimum above gap / CERTAIN_SHARE is not 0. */
#define SOLVED_SHARE ((real)0.3)
#define KAPPA_MU ((real)0.1)
#define CERTAIN_SHARE ((real)1e-6)

/* If theta has risen by less than this since the last phase, the next one has to improve on that phase. An
 * infeasible problem would otherwise go back and forth for ever. */
#define RELAPSE 10

#define SADDLE_NUDGE ((real)1e-2) /* of a variable's scale */

typedef struct {
    real size, mu, delta_w;
} restoration;

static real residual_cost(const restoration *r, const ip_point *point) {
    return point->squared_residual / (2 * r->size);
}

static real objective(const ip_solver *ip, const restoration *r, const ip_point *point) {
    return residual_cost(r, point) + r->mu * point->barrier + ip->penalty_weight * point->penalty;
}

static int linearise(ip_solver *ip, const restoration *r) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec weight = ip->scaling.weight.at[b][i], inverse_delta_c = weight * weight / r->size;
            ip->rows.delta_c.at[b][i] = 1 / vec_select(weight > 0, inverse_delta_c, vec_of(1));
            ip->multiplier.at[b][i] = inverse_delta_c * ip_iterate(ip)->residual.at[b][i];
        }
    }
    return ip_differentiate(ip, 0);
}

/* Computes the step, and returns the objective's slope along it. */
static real search_direction(ip_solver *ip, const restoration *r) {
    /* The multipliers balance the residuals already, so the system's own residual is zero. */
    constraint_vector *none = &ip_trial(ip)->residual;
    *none = (constraint_vector){0};
    ip_set_complementarity_target(ip, r->mu, 0);
    ip_newton_step(ip, none);
    vec slope = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++)
            slope += ip->gradient.at[b][i] * ip->step.primal.at[b][i];
    }
    return vec_sum(slope) + r->mu * ip->step.barrier_slope + ip->penalty_weight * ip->step.penalty_slope;
}

/* Returns whether the iterate moved. */
static int backtrack(ip_solver *ip, restoration *r, real slope) {
    const real before = objective(ip, r, ip_iterate(ip));
    real length = real_min(1, TAU * ip->step.primal_to_boundary);
    for (int backtracks = 0; backtracks < MOST_BACKTRACKS; backtracks++, length /= 2) {
        if (ip_evaluate_trial_point(ip, length) &&
            objective(ip, r, ip_trial(ip)) < before + ETA * length * slope) {
            const real growth = backtracks > FEW_BACKTRACKS ? DELTA_W_FAST_GROWTH : DELTA_W_GROWTH;
            r->delta_w = backtracks ? real_max(r->delta_w, ip->delta_w) * growth : r->delta_w / DELTA_W_FALL;
            ip_swap_points(ip);
            ip->step_length = length;
            ip_move_duals(ip, r->mu);
            return 1;
        }
    }
    return 0;
}

static solve_cause minimise_residual(ip_solver *ip, real entry_infeasibility) {
    const real pairs = real_max(1, ip->pairs.count);
    restoration r = {.size = ip->residuals.primal,
                     .delta_w = FIRST_DELTA_W * real_min(1, ip->residuals.primal)};
    r.mu = residual_cost(&r, ip_iterate(ip)) / pairs;
    ip_centre_duals(ip, r.mu);

    solve_cause cause = CAUSE_NONE;
    while (cause == CAUSE_NONE) { /* ip_count_iteration bounds this loop */
        ip->penalty_weight = r.mu / ip->scaling.cost_scale;
        if (!linearise(ip, &r))
            return CAUSE_STEP_NOT_FINITE;
        if (!ip_factor(ip, r.delta_w, &ip->rows.delta_c))
            return CAUSE_FACTORISATION;
        const real slope = search_direction(ip, &r), remaining = residual_cost(&r, ip_iterate(ip));
        const int moved = slope < 0 && backtrack(ip, &r, slope);
        ip->restoration_iterations++;
        cause = ip_count_iteration(ip);
        ip_measure_residuals(ip);
        ip_log_iteration(ip, 1);

        const ip_point *point = ip_iterate(ip);
        if (point->infeasibility <= KAPPA_RESTO * entry_infeasibility &&
            filter_accepts(&ip->filter, point->infeasibility, ip_barrier_objective(ip, point)))
            return cause;
        if (!moved || -slope <= SOLVED_SHARE * r.mu * pairs) {
            if (r.mu * pairs <= CERTAIN_SHARE * remaining || remaining == 0)
                return cause == CAUSE_NONE ? CAUSE_INFEASIBLE : cause;
            r.mu = KAPPA_MU * real_min(r.mu, remaining / pairs);
        }
    }
    return cause;
}

/* Moves the variables a little, in no common direction, off a saddle point of the violation. */
static int leave_saddle(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            vec nudge = SADDLE_NUDGE * ip->scaling.scale.at[b][i];
            for (int lane = 0; lane < LANES; lane++)
                LANE(nudge, lane) *= scattered(1 + i + (b * LANES + lane) * N_VARIABLES);
            ip_iterate(ip)->primal.at[b][i] += nudge;
        }
    }
    return ip_place_iterate(ip, (ip_push){SADDLE_NUDGE, REAL_INFINITY, 0});
}

/* A point that cannot be improved proves nothing if it is feasible within the tolerances, as happens in
 * `cam`, or if it is a saddle point, as for the unicycle at rest in `sideways_target`. */
static solve_cause at_dead_end(ip_solver *ip) {
    const int feasible = ip_is_feasible(ip, 1);
    ip->filter.count = 0;
    if (ip->second_chances++ >= MOST_SECOND_CHANCES || !(feasible || ip->is_saddle))
        return feasible ? CAUSE_STALLED : CAUSE_INFEASIBLE;
    if (feasible)
        return CAUSE_NONE;
    const int finite = leave_saddle(ip);
    ip->filter.theta_max = real_max(ip->filter.theta_max, ip_iterate(ip)->infeasibility);
    return finite ? CAUSE_NONE : CAUSE_STEP_NOT_FINITE;
}

/* Returns to the usual iterations, with new multipliers. Returns 0 if the derivatives are not finite. */
static int resume(ip_solver *ip) {
    ip->penalty_weight = 1;
    ip->last_delta_w = 0;
    ip->short_steps = ip->tiny_steps = 0;
    ip->barrier.adaptive = 0;
    ip_centre_duals(ip, ip->barrier.mu);
    return ip_differentiate(ip, 1);
}

solve_cause ip_feasibility_restoration(ip_solver *ip) {
    if (ip->skips_restoration)
        return CAUSE_INFEASIBLE;
    const real entry_infeasibility = ip_iterate(ip)->infeasibility;
    filter_add(&ip->filter, entry_infeasibility, ip_barrier_objective(ip, ip_iterate(ip)));
    ip->last_delta_w = 0;
    ip_reset_caps(ip);
    const real last = ip->restored_infeasibility;
    const int has_relapsed = last < entry_infeasibility && entry_infeasibility < RELAPSE * last;
    solve_cause cause = minimise_residual(ip, has_relapsed ? last : entry_infeasibility);
    ip->restored_infeasibility = ip_iterate(ip)->infeasibility;
    if (cause == CAUSE_INFEASIBLE)
        cause = at_dead_end(ip);
    const int finite = resume(ip);
    return cause == CAUSE_NONE && !finite ? CAUSE_STEP_NOT_FINITE : cause;
}

/* The restoration phase: Newton's method on
 *
 *     |weight c|^2 / (2 size) + mu (barrier + penalties / cost_unit),
 *
 * where `size` is the largest weighted residual on entry. Its system is the usual one with soft constraints:
 * the multipliers are c / softness. A shift of the Hessian that follows the line search keeps steps short, as
 * in the method of Levenberg and Marquardt. A minimum that is not zero shows local infeasibility.
 */
#include "steps.h"

#define WANTED_REDUCTION ((real)0.5)
#define HALVINGS 40

typedef struct {
    real size, mu, shift;
} restoration;

static real residual_cost(const restoration *r, const ip_point *point) {
    return point->squared_residual / (2 * r->size);
}

static real merit(const ip_solver *ip, const restoration *r, const ip_point *point) {
    return residual_cost(r, point) + r->mu * point->barrier + ip->penalty_weight * point->penalty;
}

static int linearise(ip_solver *ip, const restoration *r) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec weight = ip->frame.weight.at[b][i], stiffness = weight * weight / r->size;
            ip->spare_rows.at[b][i] = 1 / vec_select(weight > 0, stiffness, vec_of(1));
            ip->multiplier.at[b][i] = stiffness * ip_iterate(ip)->residual.at[b][i];
        }
    }
    return ip_differentiate(ip, 0);
}

/* Computes the step, and returns the merit's slope along it. */
static real descend(ip_solver *ip, const restoration *r) {
    /* The multipliers balance the residuals already, so the system's own residual is zero. */
    constraint_vector *none = &ip_trial(ip)->residual;
    *none = (constraint_vector){0};
    ip_aim(ip, r->mu, 0);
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
    const real before = merit(ip, r, ip_iterate(ip));
    real length = real_min(1, (real)0.99 * ip->step.primal_reach);
    for (int halvings = 0; halvings < HALVINGS; halvings++, length /= 2) {
        if (ip_try(ip, length) && merit(ip, r, ip_trial(ip)) < before + (real)1e-4 * length * slope) {
            r->shift = halvings == 0 ? r->shift / 5 : real_max(r->shift, ip->shift) * (halvings > 2 ? 10 : 2);
            ip->current = !ip->current;
            ip->step_length = length;
            ip_move_duals(ip, r->mu);
            return 1;
        }
    }
    return 0;
}

static solve_cause minimise_residual(ip_solver *ip, real entry_infeasibility) {
    const real pairs = real_max(1, ip->frame.pair_count);
    restoration r = {.size = ip->quality.primal, .shift = (real)1e-2 * real_min(1, ip->quality.primal)};
    r.mu = residual_cost(&r, ip_iterate(ip)) / pairs;
    ip_centre_duals(ip, r.mu);

    solve_cause cause = CAUSE_NONE;
    while (cause == CAUSE_NONE) { /* ip_limits bounds this loop */
        ip->penalty_weight = r.mu / ip->frame.cost_unit;
        if (!linearise(ip, &r))
            return CAUSE_STEP_NOT_FINITE;
        if (!ip_factor(ip, r.shift, &ip->spare_rows))
            return CAUSE_FACTORISATION;
        const real slope = descend(ip, &r), remaining = residual_cost(&r, ip_iterate(ip));
        const int moved = slope < 0 && backtrack(ip, &r, slope);
        ip->restoration_iterations++;
        cause = ip_limits(ip);
        ip_assess(ip);
        ip_log_iteration(ip, 1);

        const ip_point *point = ip_iterate(ip);
        if (point->infeasibility <= WANTED_REDUCTION * entry_infeasibility &&
            filter_accepts(&ip->filter, point->infeasibility, ip_merit(ip, point)))
            return cause;
        if (!moved || -slope <= (real)0.3 * r.mu * pairs) {
            /* The barrier holds the residual's cost at most mu pairs above its local minimum. */
            if (r.mu * pairs <= (real)1e-6 * remaining || remaining == 0)
                return cause == CAUSE_NONE ? CAUSE_INFEASIBLE : cause;
            r.mu = (real)0.1 * real_min(r.mu, remaining / pairs);
        }
    }
    return cause;
}

/* Bounds may leave no room, but only by less than the tolerances. Moves them out that far, once a solve. */
static int make_room(ip_solver *ip) {
    const solve_errors *tolerance = &ip->settings.tolerance;
    const real room = real_min(tolerance->equalities, tolerance->inequalities) / 2;
    if (ip->frame.extra_room > 0)
        return 0;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) {
            const vec more = room * ip->frame.present.at[b][j];
            ip->frame.relaxation.at[b][j] += more;
            ip_iterate(ip)->distance.at[b][j] += more;
        }
    }
    ip->frame.extra_room = room;
    return ip_evaluate(ip, ip_iterate(ip));
}

/* Returns to the usual iterations, with new multipliers. Returns 0 if the derivatives are not finite. */
static int resume(ip_solver *ip) {
    ip->penalty_weight = 1;
    ip->last_shift = 0;
    ip->short_steps = 0;
    ip->barrier.adaptive = 0;
    ip_centre_duals(ip, ip->barrier.mu);
    return ip_differentiate(ip, 1);
}

int ip_make_room(ip_solver *ip) {
    if (!make_room(ip))
        return 0;
    ip->filter.count = ip->idle_steps = 0;
    return resume(ip);
}

solve_cause ip_restore(ip_solver *ip) {
    if (ip->impatient)
        return CAUSE_INFEASIBLE;
    const real entry_infeasibility = ip_iterate(ip)->infeasibility;
    filter_add(&ip->filter, entry_infeasibility, ip_merit(ip, ip_iterate(ip)));
    ip->last_shift = 0;
    solve_cause cause = minimise_residual(ip, entry_infeasibility);
    if (cause == CAUSE_INFEASIBLE) {
        const solve_errors *error = &ip->quality.user, *tolerance = &ip->settings.tolerance;
        const int feasible =
            error->equalities <= tolerance->equalities && error->inequalities <= tolerance->inequalities;
        cause = !feasible ? CAUSE_INFEASIBLE : make_room(ip) ? CAUSE_NONE : CAUSE_STALLED;
        ip->filter.count = 0;
    }
    const int finite = resume(ip);
    return cause == CAUSE_NONE && !finite ? CAUSE_STEP_NOT_FINITE : cause;
}

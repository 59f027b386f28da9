/* Accepting a trial point, step A-6 of W&B: the multipliers and the derivatives follow the variables. */
#include "steps.h"

/* The safeguard of W&B (16): each product d y is reset to within this factor of mu, so that the primal-dual
 * Hessian y / d stays near the barrier's own, mu / d^2. */
#define KAPPA_SIGMA ((real)1e10)

#define MOST_DUAL_KEPT ((real)0.01) /* 1 - tau_min of W&B (8), for each dual on its own */

/* A costly Hessian is kept until the iterate has drifted this far, which costs no iterations. */
#define NEGLIGIBLE_DRIFT ((real)0.02)

void ip_move_duals(ip_solver *ip, real mu) {
    /* The duals go at least as far as the variables. One that would reach zero stops short on its own. */
    const real length = real_max(ip_fraction_to_boundary(ip, ip->step.dual_to_boundary), ip->step_length);
    const real keep = real_clamp(mu / ip->scaling.cost_scale, LEAST_KEPT, MOST_DUAL_KEPT);
    const ip_point *point = ip_iterate(ip);
    vec least = vec_of(mu), most = vec_of(mu);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec old = ip->dual.at[b][j];
            const vec dual = ip->dual.at[b][j] = vec_max(old + length * ip->step.dual.at[b][j], keep * old);
            const vec product = dual * point->distance.at[b][j];
            least = vec_min(product + mu * (1 - ip->pairs.present.at[b][j]), least);
            most = vec_max(product, most);
        }
    }
    if (vec_smallest(least) >= mu / KAPPA_SIGMA && vec_largest(most) <= mu * KAPPA_SIGMA)
        return;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec central = mu * ip->pairs.present.at[b][j] / point->distance.at[b][j];
            ip->dual.at[b][j] =
                vec_max(vec_min(ip->dual.at[b][j], central * KAPPA_SIGMA), central * (1 / KAPPA_SIGMA));
        }
    }
}

/* An inequality's multiplier is the difference of its sides' duals, so its sign is always right. */
void ip_match_multipliers(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *path = ip->multiplier.at[b] + N_STATES;
        for (int i = 0; i < N_PATH; i++)
            path[i] = vec_where(ip->fixed.at[b][N_VARIABLES + i] > 0, path[i]);
        for (int j = 0; N_PATH > 0 && j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row >= N_VARIABLES)
                path[side.row - N_VARIABLES] -= side.sign * ip->dual.at[b][j];
        }
    }
}

void ip_centre_duals(ip_solver *ip, real mu) {
    const ip_point *point = ip_iterate(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++)
            ip->dual.at[b][j] = mu * ip->pairs.present.at[b][j] / point->distance.at[b][j];
        for (int i = 0; i < N_CONSTRAINTS; i++)
            ip->multiplier.at[b][i] = vec_zero();
    }
    ip_match_multipliers(ip);
}

int ip_differentiate_after_step(ip_solver *ip, const primal_vector *before) {
    primal_vector *change = &ip->columns.gradient_change, *step = &ip->matrix.bfgs_step;
    if (!HESSIAN_BFGS)
        return ip_differentiate(ip, 1);
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, change);
    if (!ip_differentiate(ip, 1))
        return 0;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            change->at[b][i] = ip->gradient.at[b][i] - change->at[b][i];
            step->at[b][i] = ip_iterate(ip)->primal.at[b][i] - before->at[b][i];
        }
    }
    nlp_update_bfgs(&ip->problem, step, change);
    return 1;
}

#if CAN_KEEP_HESSIAN
/* How much a step changes the Hessian's arguments: the scaled variables, and the multipliers relatively. */
static real drift_of_step(const ip_solver *ip) {
    vec moved = vec_zero(), changed = vec_zero(), size = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            moved = vec_max(moved, vec_abs(ip->step.primal.at[b][i]) * ip->scaling.inverse_scale.at[b][i]);
        for (int i = 0; i < N_STATES; i++) {
            changed += vec_abs(ip->step.multiplier.at[b][i]) * ip->scaling.scale.at[b][i];
            size += vec_abs(ip->multiplier.at[b][i]) * ip->scaling.scale.at[b][i];
        }
    }
    return ip->step_length * (vec_largest(moved) + vec_sum(changed) / vec_sum(size));
}
#endif

static void move_multipliers(ip_solver *ip, real length) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            ip->multiplier.at[b][i] += length * ip->step.multiplier.at[b][i];
    }
}

int ip_accept_trial_point(ip_solver *ip, real length) {
    ip_swap_points(ip);
    ip->step_length = length;
    move_multipliers(ip, length);
#if CAN_KEEP_HESSIAN
    ip->hessian_drift += drift_of_step(ip);
    ip->problem.keeps_hessian = ip->hessian_drift < NEGLIGIBLE_DRIFT;
#endif
    if (!(UPDATES_BFGS ? ip_differentiate_after_step(ip, &ip_trial(ip)->primal) : ip_differentiate(ip, 1))) {
        ip_swap_points(ip);
        move_multipliers(ip, -length);
        ip_differentiate(ip, 1);
        return 0;
    }
    ip_move_duals(ip, ip->barrier.mu);
    return 1;
}

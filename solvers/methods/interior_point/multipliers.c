/* Accepting a trial point, step A-6 of W&B: the multipliers and the duals follow the variables. */
#include "steps.h"

#define MOST_DUAL_KEPT ((real)0.01) /* 1 - tau_min of W&B (8), for each dual on its own */

/* A QP's duals take a step of their own. Otherwise they go at least as far as the variables. */
static real dual_step_length(const ip_solver *ip) {
    const real own = ip_fraction_to_boundary(ip, ip->step.dual_to_boundary);
    return ip_has_qp_start(ip) ? own : real_max(own, ip->step_length);
}

void ip_move_duals(ip_solver *ip, real mu) {
    const real length = dual_step_length(ip);
    const real keep = real_clamp(mu / ip->scaling.cost_scale, LEAST_KEPT, MOST_DUAL_KEPT);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) { /* one that would reach zero stops short on its own */
            const vec old = ip->dual.at[b][j];
            ip->dual.at[b][j] = vec_max(old + length * ip->step.dual.at[b][j], keep * old);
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

/* The multipliers of a Newton step include the force that removes the residuals against the dual
 * regularisation. That force would enter the next Hessian and spoil its inertia, as in `final_quaternion`. A
 * step that keeps the residuals has no such force. But where the duals grow, the force is against bounds, as
 * in `ralph2`, and the multipliers have to balance it. */
void ip_estimate_multipliers(ip_solver *ip) {
    const int is_distorted = ip->step.is_inexact && ip->step.mixed_products[1] <= 0;
    ip->has_estimate =
        is_distorted && !ip->keeps_residuals && !nlp_is_modelled(&ip->problem) && !ip_has_qp_start(ip);
    if (ip->has_estimate)
        ip_solve_for_multipliers(ip, &ip->estimate);
}

static void move_multipliers(ip_solver *ip, real length) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            vec step = ip->step.multiplier.at[b][i];
            if (ip->has_estimate) /* an inequality's multiplier has to follow its duals */
                step = i < N_STATES
                           ? ip->estimate.at[b][i]
                           : vec_select(ip_fixed(ip, b, i + N_INPUTS) > 0, ip->estimate.at[b][i], step);
            ip->multiplier.at[b][i] += length * step;
        }
    }
}

int ip_accept_trial_point(ip_solver *ip, real length) {
    ip_swap_points(ip);
    ip->step_length = length;
    /* A first step without multipliers can be far too long, as in `orbit_raising`. Its own multipliers then
     * stand in for W&B's first estimate. */
    const int is_first_cut = ip->iterations == 0 && ip->backtracks > 0;
    const real multiplier_length = ip_has_qp_start(ip) || is_first_cut ? dual_step_length(ip) : length;
    move_multipliers(ip, multiplier_length);
    if (!ip_differentiate_new_iterate(ip)) {
        ip_swap_points(ip);
        move_multipliers(ip, -multiplier_length);
        ip_differentiate(ip, 1);
        return 0;
    }
    ip_move_duals(ip, ip->barrier.mu);
    return 1;
}

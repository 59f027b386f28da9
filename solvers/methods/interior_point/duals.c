/* Accepting a step: the multipliers follow the variables. */
#include "steps.h"

/* A product d y stays within this factor of mu, so that y / d stays near the barrier's own curvature. */
#define PRODUCT_SPREAD ((real)1e10)

void ip_move_duals(ip_solver *ip, real mu) {
    /* A dual that would reach zero stops short by itself, and does not hold the others back. */
    const real length = real_max(ip_longest_step(ip, ip->step.dual_reach), ip->step_length);
    const real keep = real_clamp(mu / ip->frame.cost_unit, LEAST_MARGIN, (real)0.01);
    const ip_point *point = ip_iterate(ip);
    vec least = vec_of(mu), most = vec_of(mu);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec old = ip->dual.at[b][j];
            const vec dual = ip->dual.at[b][j] = vec_max(old + length * ip->step.dual.at[b][j], keep * old);
            const vec product = dual * point->distance.at[b][j];
            least = vec_min(product + mu * (1 - ip->frame.present.at[b][j]), least);
            most = vec_max(product, most);
        }
    }
    if (vec_smallest(least) >= mu / PRODUCT_SPREAD && vec_largest(most) <= mu * PRODUCT_SPREAD)
        return;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec central = mu * ip->frame.present.at[b][j] / point->distance.at[b][j];
            ip->dual.at[b][j] =
                vec_max(vec_min(ip->dual.at[b][j], central * PRODUCT_SPREAD), central * (1 / PRODUCT_SPREAD));
        }
    }
}

/* An inequality's multiplier is the difference of its sides' duals, so its sign is always right. */
void ip_match_multipliers(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *path = ip->multiplier.at[b] + N_STATES;
        for (int i = 0; i < N_PATH; i++)
            path[i] = vec_where(ip->frame.anchor.at[b][N_VARIABLES + i] > 0, path[i]);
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
            ip->dual.at[b][j] = mu * ip->frame.present.at[b][j] / point->distance.at[b][j];
        for (int i = 0; i < N_CONSTRAINTS; i++)
            ip->multiplier.at[b][i] = vec_zero();
    }
    ip_match_multipliers(ip);
}

#if HESSIAN_BFGS
void ip_learn_curvature(ip_solver *ip, const primal_vector *before) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            ip->right_side.at[b][i] = ip->gradient.at[b][i] - ip->right_side.at[b][i];
            ip->diagonal.at[b][i] = ip_iterate(ip)->primal.at[b][i] - before->at[b][i];
        }
    }
    nlp_learn_curvature(&ip->problem, &ip->diagonal, &ip->right_side);
}
#endif

#if CAN_KEEP_HESSIAN
/* A Hessian this near to the true one costs no iterations. */
#define NEGLIGIBLE_DRIFT ((real)0.02)

/* How much a step changes the Hessian's arguments: the variables by their units, the multipliers relatively.
 */
static real drift_of_step(const ip_solver *ip) {
    vec moved = vec_zero(), changed = vec_zero(), size = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            moved = vec_max(moved, vec_abs(ip->step.primal.at[b][i]) * ip->frame.inverse_unit.at[b][i]);
        for (int i = 0; i < N_STATES; i++) {
            changed += vec_abs(ip->step.multiplier.at[b][i]) * ip->frame.unit.at[b][i];
            size += vec_abs(ip->multiplier.at[b][i]) * ip->frame.unit.at[b][i];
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

int ip_advance(ip_solver *ip, real length) {
    ip->current = !ip->current;
    ip->step_length = length;
    move_multipliers(ip, length);
#if LEARNS_CURVATURE
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, &ip->right_side);
#endif
#if CAN_KEEP_HESSIAN
    ip->drift += drift_of_step(ip);
    ip->problem.keeps_hessian = ip->drift < NEGLIGIBLE_DRIFT;
#endif
    if (!ip_differentiate(ip, 1)) {
        ip->current = !ip->current;
        move_multipliers(ip, -length);
        ip_differentiate(ip, 1);
        return 0;
    }
    ip_move_duals(ip, ip->barrier.mu);
#if LEARNS_CURVATURE
    ip_learn_curvature(ip, &ip_trial(ip)->primal);
#endif
    return 1;
}

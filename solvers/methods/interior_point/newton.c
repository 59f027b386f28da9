/* The search direction: Newton's method on the primal-dual equations, step A-4 of W&B. The duals and the
 * excesses of soft bounds are eliminated as in W&B (11) and (12), so the linear system has only variables,
 * slacks and multipliers. A pair has a distance d and a dual y, with steps dd and dy. Its new dual is
 *
 *     target / d - sigma dd,   where sigma = y / d, and target is the product d y to aim for.
 */
#include "dual_regularisation.h"

/* Iterative refinement removes the leftover of the dual regularisation. It ends when what is left is below
 * this share of the scaled infeasibility, or when a round fails to halve it. */
#define MOST_REFINEMENTS 4
#define REFINED_SHARE ((real)1e-2)

/* Near a bound, the regularisation's size is distance / DISTANCE_SHARE, or at least scale / MOST_NARROWING.
 */
#define DISTANCE_SHARE ((real)0.3)
#define MOST_NARROWING 50

/* The curvature and the slope of the penalty and the barrier of a soft bound's excess. */
typedef struct {
    vmask soft;
    vec curvature, slope;
} excess_model;

static excess_model model_excess(const ip_solver *ip, int b, int side) {
    const int pair = N_SIDES + side;
    const vec quadratic = ip->penalty_weight * ip->problem.bounds.quadratic[b][side];
    const vec linear = ip->penalty_weight * ip->problem.bounds.linear[b][side];
    return (excess_model){
        .soft = ip->pairs.present.at[b][pair] > 0,
        .curvature = quadratic + ip->dual.at[b][pair] * ip->inverse_distance.at[b][pair],
        .slope = linear + quadratic * ip->points[ip->current].distance.at[b][pair] -
                 ip->target.over_distance.at[b][pair],
    };
}

static vec sigma_of(const ip_solver *ip, int b, int pair) {
    return ip->dual.at[b][pair] * ip->inverse_distance.at[b][pair];
}

/* The Hessian regularisation is delta_w / size^2, as for a trust region of that size. Near a bound the size
 * is a multiple of the distance, as in Dikin's ellipsoid, because functions bend most there. In
 * `hiv_treatment` one such variable would otherwise set the regularisation for all. A client's model has the
 * plain scale. */
static void add_regularisation(ip_solver *ip, int b, real delta_w) {
    vec *diagonal = ip->matrix.diagonal.at[b];
    const vec *inverse_scale = ip->scaling.inverse_scale.at[b];
    for (int i = 0; i < N_VARIABLES; i++)
        diagonal[i] += delta_w * inverse_scale[i] * inverse_scale[i];
    for (int j = 0; !nlp_is_modelled(&ip->problem) && j < N_SIDES; j++) {
        const int row = bound_sides[j].row;
        const vec inverse =
            vec_min(DISTANCE_SHARE * ip->inverse_distance.at[b][j], MOST_NARROWING * inverse_scale[row]);
        if (row < N_VARIABLES)
            diagonal[row] += delta_w * ip->pairs.present.at[b][j] * inverse * inverse;
    }
}

void ip_fill_diagonal(ip_solver *ip, real cost_scale) {
    const real delta_w = ip_total_delta_w(ip) * cost_scale;
    for (int b = 0; b < BLOCKS; b++) {
        vec *diagonal = ip->matrix.diagonal.at[b], beyond_cap = vec_zero();
        for (int i = 0; i < N_PRIMAL; i++)
            diagonal[i] = vec_zero();
        if (delta_w > 0)
            add_regularisation(ip, b, delta_w);
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
            vec sigma = sigma_of(ip, b, j);
            if (j < N_SOFT) { /* the Schur complement of the excess */
                const excess_model excess = model_excess(ip, b, j);
                sigma = vec_select(excess.soft, sigma * excess.curvature / (sigma + excess.curvature), sigma);
            }
            const int row = bound_sides[j].row;
            diagonal[row] += sigma;
            if (may_be_capped(row))
                beyond_cap = vec_max(sigma - cost_scale * ip->cap.at[b][row], beyond_cap);
        }
        ip->has_capped[b] = (char)vec_any(beyond_cap > 0);
        if (ip->has_capped[b] || ip->has_fixed[b])
            ip_cap_diagonal(ip, b, cost_scale);
    }
}

void ip_set_complementarity_target(ip_solver *ip, real mu, real correction) {
    ip->target_mu = mu;
    for (int b = 0; b < BLOCKS; b++) {
        UNROLL_SIDES for (int j = 0; j < N_PAIRS; j++) {
            vec product = mu * ip->pairs.present.at[b][j];
            if (correction > 0)
                product -= correction * ip->step.distance.at[b][j] * ip->step.dual.at[b][j];
            ip->target.over_distance.at[b][j] = product * ip->inverse_distance.at[b][j];
        }
    }
}

/* The new dual of a side whose row does not move. */
KERNEL vec resting_dual(const ip_solver *ip, int b, int side) {
    const vec target = ip->target.over_distance.at[b][side];
    if (side >= N_SOFT)
        return target;
    const excess_model excess = model_excess(ip, b, side);
    const vec sigma = sigma_of(ip, b, side);
    const vec blend = (target * excess.curvature + sigma * excess.slope) / (sigma + excess.curvature);
    return vec_select(excess.soft, blend, target);
}

/* A capped row feels only its share of the change of its duals. The rest becomes its offset. */
static void cap_right_side(ip_solver *ip, int b) {
    vec *offset = ip->offset.at[b];
    for (int i = 0; i < N_PRIMAL; i++)
        offset[i] = vec_zero();
    for (int j = 0; j < N_SIDES; j++) {
        const bound_side side = bound_sides[j];
        if (!may_be_capped(side.row))
            continue;
        const vec share = ip->share.at[b][side.row];
        const vec lost = side.sign * (1 - share) * (resting_dual(ip, b, j) - ip->dual.at[b][j]);
        ip->columns.right_side.at[b][side.row] += lost;
        offset[side.row] += vec_where(share < 1, lost * share / ip->matrix.diagonal.at[b][side.row]);
    }
}

static void fill_right_side(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        vec *out = ip->columns.right_side.at[b];
        for (int i = 0; i < N_PRIMAL; i++)
            out[i] = vec_where(ip_fixed(ip, b, i) == 0, ip->gradient.at[b][i]);
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) out[bound_sides[j].row] -=
            bound_sides[j].sign * (resting_dual(ip, b, j) - ip->target_mu * ip->pairs.damping.at[b][j]);
        if (ip->has_capped[b])
            cap_right_side(ip, b);
    }
}

static void step_distances(ip_solver *ip, int b) {
    vec *change = ip->step.distance.at[b];
    UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
        const bound_side side = bound_sides[j];
        change[j] = side.sign * ip->pairs.present.at[b][j] * ip->step.primal.at[b][side.row];
    }
    for (int j = 0; j < N_SOFT; j++) {
        const excess_model excess = model_excess(ip, b, j);
        const vec sigma = sigma_of(ip, b, j), slope = ip->target.over_distance.at[b][j] - excess.slope;
        const vec inverse = 1 / (sigma + excess.curvature), moved = change[j];
        change[N_SIDES + j] = vec_where(excess.soft, (slope - sigma * moved) * inverse);
        change[j] = vec_select(excess.soft, (slope + excess.curvature * moved) * inverse, moved);
    }
}

static void step_pairs(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_step *step = &ip->step;
    vec primal_rate = vec_zero(), dual_rate = vec_zero(), barrier_slope = vec_zero(),
        penalty_slope = vec_zero();
    vec products[3] = {vec_zero(), vec_zero(), vec_zero()};
    for (int b = 0; b < BLOCKS; b++) {
        step_distances(ip, b);
        for (int j = 0; j < N_PAIRS; j++) {
            const vec dual = ip->dual.at[b][j], change = step->distance.at[b][j];
            const vec relative = change * ip->inverse_distance.at[b][j];
            const vec dual_change = step->dual.at[b][j] =
                ip->target.over_distance.at[b][j] - dual * (1 + relative);
            primal_rate = vec_max(-relative, primal_rate);
            dual_rate = vec_max(-dual_change * ip->inverse_dual.at[b][j], dual_rate);
            barrier_slope -= relative;
            const vmask near = ip->pairs.damping.at[b][j] > 0;
            const vec near_change = vec_where(near, change);
            products[0] += dual * near_change;
            products[1] += vec_where(near, point->distance.at[b][j]) * dual_change;
            products[2] += near_change * dual_change;
        }
        UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) barrier_slope +=
            bound_sides[j].sign * ip->pairs.damping.at[b][j] * step->primal.at[b][bound_sides[j].row];
        for (int j = 0; j < N_SOFT; j++) {
            const vec penalty_rate =
                bounds->linear[b][j] + bounds->quadratic[b][j] * point->distance.at[b][N_SIDES + j];
            penalty_slope += penalty_rate * step->distance.at[b][N_SIDES + j];
        }
    }
    step->primal_to_boundary = 1 / vec_largest(primal_rate);
    step->dual_to_boundary = 1 / vec_largest(dual_rate);
    step->barrier_slope = vec_sum(barrier_slope);
    step->penalty_slope = vec_sum(penalty_slope);
    for (int i = 0; i < 3; i++)
        step->mixed_products[i] = vec_sum(products[i]);
}

void ip_newton_step(ip_solver *ip, const constraint_vector *residual) {
    fill_right_side(ip);
    const real negligible = REFINED_SHARE * ip->residuals.primal;
    real error = REAL_INFINITY;
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        kkt_solve(&ip->kkt, &ip->problem, &ip->columns.right_side, residual, &ip->step.primal,
                  &ip->step.multiplier);
        const real before = error;
        error = ip_remove_leftover(ip);
        if (!(error > negligible && error < before / 2))
            break;
    }
    ip->step.is_inexact = error > negligible;
    step_pairs(ip);
}

void ip_search_direction(ip_solver *ip) {
    ip_newton_step(ip, ip->keeps_residuals ? ip_zero_rows(ip) : &ip_iterate(ip)->residual);
}

void ip_solve_for_multipliers(ip_solver *ip, constraint_vector *step) {
    fill_right_side(ip);
    kkt_solve(&ip->kkt, &ip->problem, &ip->columns.right_side, ip_zero_rows(ip), &ip_trial(ip)->primal, step);
}

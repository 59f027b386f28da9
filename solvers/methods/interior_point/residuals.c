/* The KKT residuals: how far the iterate is from the optimality conditions. */
#include "steps.h"

typedef struct {
    vec stationarity, equalities, inequalities, complementarity;
    vec dual, primal, size, growth;
    vec product_sum, largest_product;
} lane_errors;

/* Adds the duals' part to `gradient`. A path constraint is judged by its own value, not by its slack. */
static void measure_bounds(const ip_solver *ip, const ip_point *point, int b, vec *gradient, lane_errors *e) {
    const problem_bounds *bounds = &ip->problem.bounds;
    UNROLL_SIDES for (int j = 0; j < N_SIDES; j++) {
        const bound_side side = bound_sides[j];
        const vec dual = ip->dual.at[b][j];
        const vmask present = ip->pairs.present.at[b][j] > 0;
        gradient[side.row] -= side.sign * dual;

        vec distance = side.sign * (point->primal.at[b][side.row] - bound_of_side(bounds, b, j));
        if (j < N_SOFT) {
            const vec soft = ip->pairs.present.at[b][N_SIDES + j];
            const vec excess = soft * point->distance.at[b][N_SIDES + j],
                      excess_dual = ip->dual.at[b][N_SIDES + j];
            const vec penalty_rate = bounds->linear[b][j] + bounds->quadratic[b][j] * excess;
            const vec imbalance = soft * vec_abs(penalty_rate - dual - excess_dual);
            e->stationarity = vec_max(e->stationarity, imbalance);
            e->dual = vec_max(e->dual, imbalance * ip->scaling.scale.at[b][side.row]);
            e->complementarity = vec_max(e->complementarity, excess * excess_dual);
            distance += excess;
        }
        if (N_PATH > 0 && side.row >= N_VARIABLES) {
            distance = vec_where(present, distance + side.sign * point->residual.at[b][side.row - N_INPUTS]);
            e->inequalities = vec_max(e->inequalities, -distance);
        } else {
            distance = vec_where(present, distance);
        }
        e->complementarity = vec_max(e->complementarity, dual * distance);
    }
}

static void measure_block(const ip_solver *ip, const ip_point *point, int b, vec *gradient, lane_errors *e) {
    for (int i = 0; i < N_PRIMAL; i++)
        gradient[i] = ip->gradient.at[b][i];
    measure_bounds(ip, point, b, gradient, e);

    for (int i = 0; i < N_PRIMAL; i++) {
        const vec slope = gradient[i] = vec_where(ip_fixed(ip, b, i) == 0, gradient[i]);
        e->stationarity = vec_max(e->stationarity, vec_abs(slope));
        e->dual = vec_max(e->dual, vec_abs(slope) * ip->scaling.scale.at[b][i]);
        const vec size = vec_abs(point->primal.at[b][i]);
        e->size = vec_max(e->size, size);
        if (i < N_VARIABLES)
            e->growth = vec_max(e->growth, size * ip->scaling.growth_weight.at[b % SIZE_BLOCKS][i]);
    }
    for (int i = 0; i < N_CONSTRAINTS; i++) {
        const vec residual = vec_abs(point->residual.at[b][i]);
        e->primal = vec_max(e->primal, residual * ip->scaling.weight.at[b][i]);
        if (i < N_STATES) {
            e->equalities = vec_max(e->equalities, residual);
        } else {
            const vec violation = vec_where(ip->fixed.at[b][i + N_INPUTS] > 0, residual);
            e->equalities = vec_max(e->equalities, violation);
            e->inequalities = vec_max(e->inequalities, violation);
        }
    }
    for (int j = 0; j < N_PAIRS; j++) {
        const vec product = ip->dual.at[b][j] * point->distance.at[b][j];
        e->product_sum += vec_where(ip->pairs.damping.at[b][j] > 0, product);
        e->largest_product = vec_max(e->largest_product, product);
    }
}

void ip_measure_residuals(ip_solver *ip) {
    lane_errors e = {.size = vec_zero()};
    vec all = vec_zero(); /* the maxima pass over NaN; a sum does not */
    for (int b = 0; b < BLOCKS; b++) {
        measure_block(ip, ip_iterate(ip), b, ip->columns.stationarity.at[b], &e);
        for (int i = 0; i < N_VARIABLES; i++)
            all += ip->columns.stationarity.at[b][i];
    }
    const real nan_or_zero = 0 * vec_sum(all + e.product_sum);
    ip->residuals = (ip_residuals){
        .user = {HELPER_ROW_FACTOR * vec_largest(e.stationarity) + nan_or_zero,
                 HELPER_ROW_FACTOR * vec_largest(e.equalities), vec_largest(e.inequalities),
                 vec_largest(e.complementarity)},
        .dual = vec_largest(e.dual) / ip->scaling.cost_scale,
        .primal = vec_largest(e.primal),
        .mean_product = vec_sum(e.product_sum) / real_max(1, ip->pairs.near_count),
        .largest_product = vec_largest(e.largest_product),
        .largest_primal = vec_largest(e.size),
        .growth = vec_largest(e.growth),
    };
}

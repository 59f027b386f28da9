/* The bounds of a solve: which rows are fixed or bounded, and how an iterate is pushed inside them. No
 * iterate ever lies outside a hard bound on a variable, so no function is evaluated there. */
#include "steps.h"

/* Bounds fix their row if they are within NO_GAP of 1 + |bound|, or within NARROW_GAP of |bound| up to 1. */
#define NO_GAP BY_PRECISION(1e-11, 3e-7)
#define NARROW_GAP ((real)1e-9)

#define VIOLATED_PUSH_FACTOR 10 /* the slack of a violated constraint needs room for the first steps */

#define ON_BOUND ((real)1e-2) /* of a push */

/* Even without a push, a row keeps LEAST_PUSH of its size from a bound, unless its dual is so large that this
 * would be more than LEAST_PRODUCT of the smallest mu. Rounding keeps a distance of ROUNDING_PUSH. */
#define LEAST_PUSH BY_PRECISION(1e-9, 1e-6)
#define LEAST_PRODUCT ((real)1e-2)
#define ROUNDING_PUSH BY_PRECISION(1e-13, 2e-7)

/* The linear damping term of W&B section 3.7 keeps a lone bound from pushing its row away for ever. A bound
 * that is FAR_BOUND sizes away has none, and no part in the mean product, so that 1e6 acts as infinity does.
 */
#define FAR_BOUND 100

void ip_classify_bounds(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    vec count = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        vec *fixed = ip->fixed.at[b], *present = ip->pairs.present.at[b];
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec size = vec_min(vec_abs(lower[i]), vec_abs(upper[i]));
            const vec gap = NO_GAP * (1 + size) + NARROW_GAP * vec_min(size, vec_of(1));
            fixed[i] = vec_where(upper[i] - lower[i] < gap, vec_of(1));
        }
        for (int j = 0; j < N_SOFT; j++)
            fixed[bound_sides[j].row] =
                vec_select(side_is_soft(bounds, b, j), vec_zero(), fixed[bound_sides[j].row]);
        vec fixed_rows = vec_zero();
        for (int i = 0; i < N_PRIMAL; i++)
            fixed_rows += fixed[i];
        ip->has_fixed[b] = (char)vec_any(fixed_rows > 0);
        for (int j = 0; j < N_SIDES; j++)
            present[j] = vec_where(vec_is_finite(bound_of_side(bounds, b, j)), 1 - fixed[bound_sides[j].row]);
        for (int j = 0; j < N_SOFT; j++)
            present[N_SIDES + j] = vec_where(side_is_soft(bounds, b, j), present[j]);
        for (int j = 0; j < N_PAIRS; j++)
            count += present[j];
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const int slack = i + N_INPUTS;
            vec *weight = &ip->scaling.weight.at[b][i]; /* a warm start keeps the last solve's */
            *weight = vec_select(*weight > 0, *weight, vec_of(1));
            if (i >= N_STATES)
                *weight = vec_where(vec_is_finite(lower[slack]) | vec_is_finite(upper[slack]), *weight);
        }
    }
    ip->pairs.count = vec_sum(count);
}

/* A push is at most half the width. */
static vec push_length(ip_push push, vec scale, vec width, vec dual) {
    return vec_min(push.mu / dual, vec_min(push.share * scale, real_min(push.share, (real)0.5) * width));
}

/* Puts the rows from `first` to `end` - 1 on their fixed values, or inside their hard bounds. Returns whether
 * a bound has moved one. */
static int place_rows(ip_solver *ip, int first, int end, ip_push push) {
    const problem_bounds *bounds = &ip->problem.bounds;
    const real least_product = LEAST_PRODUCT * ip->barrier.smallest_mu;
    vec moved = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        vec *values = ip_iterate(ip)->primal.at[b];
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        for (int i = first; ip->has_fixed[b] && i < end; i++)
            values[i] = vec_select(ip->fixed.at[b][i] > 0, (lower[i] + upper[i]) / 2, values[i]);
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row < first || side.row >= end)
                continue;
            const vec bound = bound_of_side(bounds, b, j), scale = ip->scaling.scale.at[b][side.row];
            const vec width = upper[side.row] - lower[side.row], dual = ip->dual.at[b][j];
            const vec least = vec_min(least_product / dual, LEAST_PUSH * vec_min(scale, width)) +
                              vec_min(ROUNDING_PUSH * vec_abs(bound), width / 2);
            const vec margin = vec_max(push_length(push, scale, width, dual), least);
            const vec inside = side.sign * (values[side.row] - bound);
            const vec deeper =
                vec_min(VIOLATED_PUSH_FACTOR * margin, vec_max(margin, vec_min(scale, width / 2)));
            const vec depth = side.row < N_VARIABLES ? margin : vec_select(inside < -margin, deeper, margin);
            const vec placed =
                vec_select((inside < (push.only_on_bound ? ON_BOUND : 1) * margin) & ip_is_hard(ip, b, j),
                           bound + side.sign * depth, values[side.row]);
            moved += vec_abs(placed - values[side.row]);
            values[side.row] = placed;
        }
    }
    return vec_any(moved > 0);
}

int ip_push_variables(ip_solver *ip, ip_push push) { return place_rows(ip, 0, N_VARIABLES, push); }

/* Slacks start at the values of their constraints. */
static void copy_slacks(ip_solver *ip) {
    ip_point *point = ip_iterate(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PATH; i++)
            point->primal.at[b][N_VARIABLES + i] =
                vec_where(ip->scaling.weight.at[b][N_STATES + i] > 0, point->residual.at[b][N_STATES + i]);
    }
}

static void measure_distances(ip_solver *ip, ip_push push) {
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_point *point = ip_iterate(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            const vec bound = bound_of_side(bounds, b, j);
            vec distance = side.sign * (point->primal.at[b][side.row] - bound);
            if (j < N_SOFT) {
                const vmask soft = ip->pairs.present.at[b][N_SIDES + j] > 0;
                const vec size = ip->scaling.scale.at[b][side.row];
                const vec dual = vec_max(ip->dual.at[b][j], ip->dual.at[b][N_SIDES + j]);
                /* A warm start gets back the margin that the smallest mu left, which keeps it optimal. */
                const vec settled = vec_where(dual > 0, vec_min(ip->barrier.smallest_mu / dual, size));
                const vec pushed = vec_min(push.mu / dual, push.share * size);
                const vec margin =
                    vec_max(vec_max(pushed, settled), ROUNDING_PUSH * vec_max(size, vec_abs(bound)));
                const vec excess = vec_max(-distance, vec_zero()) + margin;
                point->distance.at[b][N_SIDES + j] = vec_select(soft, excess, vec_of(1));
                /* The sum distance + excess would lose the margin to rounding, far past the bound. */
                distance = vec_select(soft, vec_max(distance, vec_zero()) + margin, distance);
            }
            point->distance.at[b][j] = vec_select(ip->pairs.present.at[b][j] > 0, distance, vec_of(1));
        }
    }
}

void ip_find_far_bounds(ip_solver *ip) {
    /* Mehrotra's starting point of a QP has sizes that cover the solution, so there all bounds are real. */
    const real far = ip_is_convex_qp(ip) ? REAL_MAX : FAR_BOUND;
    vec count = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][row_of_pair(j)];
            const vec near =
                vec_where(ip_iterate(ip)->distance.at[b][j] * inverse < far, ip->pairs.present.at[b][j]);
            ip->pairs.damping.at[b][j] = KAPPA_D * near * inverse;
            count += near;
        }
    }
    ip->pairs.near_count = vec_sum(count);
}

int ip_complete_iterate(ip_solver *ip, ip_push push) {
    copy_slacks(ip);
    place_rows(ip, N_VARIABLES, N_PRIMAL, push);
    measure_distances(ip, push);
    ip_find_far_bounds(ip);
    return ip_measure_point(ip, ip_iterate(ip));
}

int ip_place_iterate(ip_solver *ip, ip_push push) {
    ip_push_variables(ip, push);
    return ip_linearise(ip) && ip_complete_iterate(ip, push);
}

int ip_measure_iterate(ip_solver *ip) {
    ip_push_variables(ip, NO_PUSH);
    ip_evaluate_functions(ip, ip_iterate(ip));
    return ip_complete_iterate(ip, NO_PUSH);
}

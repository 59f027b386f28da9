/* The bounds of a solve: which rows are fixed or bounded, and how an iterate is pushed inside them. */
#include "steps.h"

#define NO_GAP BY_PRECISION(1e-11, 3e-7)      /* bounds this near, relative to 1 + |bound|, fix their row */
#define STRICT_PUSH BY_PRECISION(1e-13, 2e-7) /* the least push from a strict bound that rounding keeps */
#define VIOLATED_PUSH_FACTOR 10 /* the slack of a violated constraint needs room for the first steps */
#define RELAXATION_MARGIN 10    /* a bound's relaxation stays this far below the tolerances */
#define FIRST_INVERSE_DELTA_C BY_PRECISION(1e6, 1e3) /* after_step raises it where it is too weak */

/* The linear damping term of W&B section 3.7 keeps a lone bound from pushing its row away for ever. */
#define KAPPA_D ((real)1e-5) /* as in IPOPT */

void ip_classify_bounds(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    vec count = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        vec *fixed = ip->fixed.at[b], *present = ip->pairs.present.at[b];
        for (int i = 0; i < N_PRIMAL; i++)
            fixed[i] =
                vec_where(upper[i] - lower[i] < NO_GAP * (1 + vec_min(vec_abs(lower[i]), vec_abs(upper[i]))),
                          vec_of(1));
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
    ip->pairs.extra_relaxation = 0;
}

static vec push_length(ip_push push, vec size, vec dual) {
    return vec_min(push.mu / dual, push.share * size);
}

/* Puts the rows from `first` to `end` - 1 on their fixed values, or inside their hard bounds. */
static void place_rows(ip_solver *ip, int first, int end, ip_push push) {
    const problem_bounds *bounds = &ip->problem.bounds;
    for (int b = 0; b < BLOCKS; b++) {
        vec *values = ip_iterate(ip)->primal.at[b];
        const vec *lower = bounds->lower.at[b], *upper = bounds->upper.at[b];
        for (int i = first; i < end; i++)
            values[i] = vec_select(ip->fixed.at[b][i] > 0, (lower[i] + upper[i]) / 2, values[i]);
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            if (side.row < first || side.row >= end)
                continue;
            const vec bound = bound_of_side(bounds, b, j), scale = ip->scaling.scale.at[b][side.row];
            const vec size = vec_min(vec_max(scale, vec_abs(bound)), upper[side.row] - lower[side.row]);
            const vec least = side.strict ? STRICT_PUSH * size : vec_zero();
            const vec margin = vec_max(push_length(push, size, ip->dual.at[b][j]), least);
            const vec inside = side.sign * (values[side.row] - bound);
            const vec depth = side.row < N_VARIABLES
                                  ? margin
                                  : vec_select(inside < -margin, VIOLATED_PUSH_FACTOR * margin, margin);
            const vmask near = (inside < margin) & ip_is_hard(ip, b, j);
            values[side.row] = vec_select(near, bound + side.sign * depth, values[side.row]);
        }
    }
}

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
    ip_point *point = ip_iterate(ip);
    const real most =
        real_min(ip->settings.tolerance.equalities, ip->settings.tolerance.inequalities) / RELAXATION_MARGIN;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            const vmask present = ip->pairs.present.at[b][j] > 0;
            const vec bound = bound_of_side(&ip->problem.bounds, b, j),
                      scale = ip->scaling.scale.at[b][side.row];
            const vec size = vec_max(scale, vec_abs(bound));
            const vec relaxation =
                vec_where(present, vec_min(BOUND_RELAXATION * size, vec_of(side.strict ? 0 : most)));
            vec distance = side.sign * (point->primal.at[b][side.row] - bound) + relaxation;
            ip->pairs.relaxation.at[b][j] = relaxation;
            ip->pairs.damping.at[b][j] = vec_where(present, KAPPA_D / scale);
            if (j < N_SOFT) {
                const vmask soft = ip->pairs.present.at[b][N_SIDES + j] > 0;
                const vec dual = vec_max(ip->dual.at[b][j], ip->dual.at[b][N_SIDES + j]);
                /* A warm start gets back the margin that the smallest mu left, which keeps it optimal. */
                const vec settled = vec_where(dual > 0, vec_min(ip->barrier.smallest_mu / dual, size));
                const vec margin =
                    vec_max(vec_max(push_length(push, size, dual), settled), STRICT_PUSH * size);
                const vec excess = vec_max(-distance, vec_zero()) + margin;
                point->distance.at[b][N_SIDES + j] = vec_select(soft, excess, vec_of(1));
                ip->pairs.relaxation.at[b][N_SIDES + j] = vec_zero();
                /* The sum distance + excess would lose the margin to rounding, far past the bound. */
                distance = vec_select(soft, vec_max(distance, vec_zero()) + margin, distance);
            }
            point->distance.at[b][j] = vec_select(present, distance, vec_of(1));
        }
    }
}

void ip_weigh_fixed_rows(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i] = 1 / ip->scaling.scale.at[b][i];
            ip->fixed.at[b][i] *=
                vec_select(nlp_is_independent(b, i), vec_of(KKT_REMOVED), inverse * inverse);
        }
    }
    ip->inverse_delta_c = FIRST_INVERSE_DELTA_C;
}

static int complete_iterate(ip_solver *ip, ip_push push) {
    copy_slacks(ip);
    place_rows(ip, N_VARIABLES, N_PRIMAL, push);
    measure_distances(ip, push);
    return ip_measure_point(ip, ip_iterate(ip));
}

int ip_place_iterate(ip_solver *ip, ip_push push, int rescale) {
    ip_point *point = ip_iterate(ip);
    place_rows(ip, 0, N_VARIABLES, push);
    const real before = ip_function_clock(ip);
    const int finite =
        nlp_linearise(&ip->problem, &point->primal, &ip->multiplier, &point->cost, &point->residual);
    ip->function_seconds += ip_function_clock(ip) - before;
    if (finite && rescale)
        ip_scale_functions(ip);
    return finite && complete_iterate(ip, push);
}

int ip_measure_iterate(ip_solver *ip) {
    place_rows(ip, 0, N_VARIABLES, NO_PUSH);
    ip_evaluate_functions(ip, ip_iterate(ip));
    return complete_iterate(ip, NO_PUSH);
}

/* Automatic scaling, after W&B section 3.8: the typical sizes of the variables from their bounds and guesses,
 * and gradient-based scaling of the constraints and the cost at the first iterate. */
#include "steps.h"

/* A variable's scale is the largest of 1, |guess| / GUESS_RATIO and width / WIDTH_RATIO, but at most
 * NARROW_RATIO widths. The width is that between its bounds; beyond LARGEST_WIDTH they stand for none. */
#define GUESS_RATIO 10
#define WIDTH_RATIO 100
#define NARROW_RATIO 10
#define LARGEST_WIDTH ((real)1e9)

/* Scaling makes a function's largest slope at most G_MAX, and a path constraint's at least G_MIN. */
#define G_MAX ((real)100)
#define G_MIN ((real)1e-2)
#define SMALLEST_ROW_SCALE ((real)1e-4)
#define CURVATURE_RATIO 100 /* a large cost's curvature counts as a slope this much smaller */

/* A cost whose slope and curvature are below SMALL_COST has that size as its scale. The user's tolerances
 * would accept almost any point, so they are tightened by cost_scale / TIGHTENING_MARGIN. */
#define SMALL_COST ((real)0.1)
#define SMALLEST_COST_SCALE ((real)1e-12)
#define TIGHTENING_MARGIN 10

#define NEARBY ((real)0.1) /* the scaled distance at which curvature_nearby samples the cost */

static vec scale_for(vec typical, vec width) {
    const vec scale = vec_max(
        vec_of(1), vec_max(typical / GUESS_RATIO, vec_where(width < LARGEST_WIDTH, width / WIDTH_RATIO)));
    return vec_select(width > 0, vec_min(scale, NARROW_RATIO * width), scale);
}

/* A variable has one scale for all stages. In a problem without stages, each lane is another variable. */
void ip_scale_variables(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    for (int i = 0; i < N_VARIABLES; i++) {
        vec size = vec_zero(), span = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            const vmask movable = ip->fixed.at[b][i] == 0; /* a fixed row's width means nothing */
            const vec gap = vec_where(movable, bounds->upper.at[b][i] - bounds->lower.at[b][i]);
            size = vec_max(size, vec_abs(ip->problem.guess.at[b][i]));
            span = vec_max(span, gap);
            if (!NLP_HAS_STAGES)
                ip->scaling.scale.at[b][i] = scale_for(vec_abs(ip->problem.guess.at[b][i]), gap);
        }
        const vec scale = scale_for(vec_of(vec_largest(size)), vec_of(vec_largest(span)));
        for (int b = 0; NLP_HAS_STAGES && b < BLOCKS; b++)
            ip->scaling.scale.at[b][i] = scale;
    }
}

/* Estimates the curvature of a stage's cost from its value at a point nearby. */
static real curvature_nearby(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_point *point = ip_iterate(ip), *nearby = ip_trial(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            /* Equal moves would miss a cost on differences. */
            const vec move = NEARBY * (real)(1 + i % 3) / 2 * ip->scaling.scale.at[b][i];
            nearby->primal.at[b][i] = vec_min(point->primal.at[b][i] + move, bounds->upper.at[b][i]);
        }
    }
    ip_evaluate_functions(ip, nearby);
    const real change = fabs(nearby->cost - point->cost) / N_STAGES;
    if (QUADRATIC_MODEL) /* nlp_make_model reads the stored values, which must be the iterate's */
        ip_evaluate_functions(ip, point);
    return isfinite(change) ? change / (NEARBY * NEARBY) : 0;
}

static void scale_cost(ip_solver *ip, real slope, real curvature) {
    /* The guess may be the cost's own minimum, and BFGS knows no curvature yet. */
    if (HESSIAN_BFGS && slope < SMALL_COST)
        curvature = curvature_nearby(ip);
    ip->scaling.cost_is_curved = curvature > 0;
    const real size = real_max(slope, curvature);
    const int small = size > 0 && size < SMALL_COST;
    ip->scaling.cost_scale = small ? real_max(size, SMALLEST_COST_SCALE)
                                   : real_max(1, real_max(slope, curvature / CURVATURE_RATIO) / G_MAX);
    ip->tightening = small ? ip->scaling.cost_scale / TIGHTENING_MARGIN : 1;
}

void ip_scale_functions(ip_solver *ip) {
    primal_vector *movable_scale = &ip->columns.movable_scale;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            movable_scale->at[b][i] = vec_where(ip->fixed.at[b][i] == 0, ip->scaling.scale.at[b][i]);
    }
    real slope, curvature;
    nlp_derivative_sizes(&ip->problem, movable_scale, &ip->rows.slopes, &slope, &curvature);
    scale_cost(ip, slope, curvature);

    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec size = ip->rows.slopes.at[b][i];
            vec scale = i < N_STATES
                            ? ip->scaling.scale.at[b][i]
                            : vec_select((size > 0) & (size < G_MIN),
                                         vec_max(size / G_MIN, vec_of(SMALLEST_ROW_SCALE)), vec_of(1));
            scale = vec_max(scale, size / G_MAX);
            ip->scaling.weight.at[b][i] = vec_where(ip->scaling.weight.at[b][i] > 0, 1 / scale);
            if (i >= N_STATES)
                ip->scaling.scale.at[b][i + N_INPUTS] = scale;
        }
    }
}

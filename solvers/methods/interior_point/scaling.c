/* The typical sizes of variables, constraints and the cost, from the bounds and the first iterate. */
#include "steps.h"

/* Slopes between these sizes are left as they are. */
#define SMALL_SLOPE ((real)1e-2)
#define ORDINARY_SLOPE ((real)100)

#define SMALL_COST ((real)0.1)
#define NEARBY ((real)0.1)

/* Bounds further apart stand for none, and say nothing about a variable's size. */
#define MEANINGFUL_WIDTH ((real)1e9)

static vec unit_for(vec typical, vec width) {
    const vec unit =
        vec_max(vec_of(1), vec_max(typical / 10, vec_where(width < MEANINGFUL_WIDTH, width / 100)));
    return vec_select(width > 0, vec_min(unit, 10 * width), unit);
}

/* A row has one unit for all stages. Without stages, its lanes have nothing in common. */
void ip_choose_units(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    for (int i = 0; i < N_VARIABLES; i++) {
        vec size = vec_zero(), span = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            const vmask movable = ip->frame.anchor.at[b][i] == 0; /* a gap of rounding is no size */
            const vec gap = vec_where(movable, bounds->upper.at[b][i] - bounds->lower.at[b][i]);
            size = vec_max(size, vec_abs(ip->problem.guess.at[b][i]));
            span = vec_max(span, gap);
            if (GENERAL_PROBLEM)
                ip->frame.unit.at[b][i] = unit_for(vec_abs(ip->problem.guess.at[b][i]), gap);
        }
        const vec unit = unit_for(vec_of(vec_largest(size)), vec_of(vec_largest(span)));
        for (int b = 0; !GENERAL_PROBLEM && b < BLOCKS; b++)
            ip->frame.unit.at[b][i] = unit;
    }
}

/* A stage's curvature, judged by the cost a little way off. */
static real curvature_nearby(ip_solver *ip) {
    const problem_bounds *bounds = &ip->problem.bounds;
    ip_point *point = ip_iterate(ip), *nearby = ip_trial(ip);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            /* Equal moves would miss a cost on differences. */
            const vec move = NEARBY * (real)(1 + i % 3) / 2 * ip->frame.unit.at[b][i];
            nearby->primal.at[b][i] = vec_min(point->primal.at[b][i] + move, bounds->upper.at[b][i]);
        }
    }
    ip_evaluate_functions(ip, nearby);
    const real change = fabs(nearby->cost - point->cost) / N_STAGES;
    if (METHOD_SQP) /* its model needs the stored values to be the iterate's */
        ip_evaluate_functions(ip, point);
    return isfinite(change) ? change / (NEARBY * NEARBY) : 0;
}

static void weigh_cost(ip_solver *ip, real slope, real curvature) {
    /* The guess may be the cost's own minimum, and BFGS knows no curvature yet. */
    if (HESSIAN_BFGS && slope < SMALL_COST)
        curvature = curvature_nearby(ip);
    ip->frame.cost_is_curved = curvature > 0;
    const real size = real_max(slope, curvature);
    const int small = size > 0 && size < SMALL_COST;
    ip->frame.cost_unit =
        small ? real_max(size, (real)1e-12) : real_max(1, real_max(slope, curvature / 100) / ORDINARY_SLOPE);
    /* For a small cost, tolerances in its own units would accept almost any point. */
    ip->tightening = small ? ip->frame.cost_unit / 10 : 1;
}

void ip_choose_weights(ip_solver *ip) {
    ip_frame *frame = &ip->frame;
    primal_vector *movable_unit = &ip->right_side;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            movable_unit->at[b][i] = vec_where(frame->anchor.at[b][i] == 0, frame->unit.at[b][i]);
    }
    real slope, curvature;
    nlp_derivative_sizes(&ip->problem, movable_unit, &ip->spare_rows, &slope, &curvature);
    weigh_cost(ip, slope, curvature);

    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++) {
            const vec size = ip->spare_rows.at[b][i];
            vec unit = i < N_STATES ? frame->unit.at[b][i]
                                    : vec_select((size > 0) & (size < SMALL_SLOPE),
                                                 vec_max(size / SMALL_SLOPE, vec_of((real)1e-4)), vec_of(1));
            unit = vec_max(unit, size / ORDINARY_SLOPE);
            frame->weight.at[b][i] = vec_where(frame->weight.at[b][i] > 0, 1 / unit);
            if (i >= N_STATES)
                frame->unit.at[b][i + N_INPUTS] = unit;
        }
    }
}

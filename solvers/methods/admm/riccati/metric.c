/* The best step size for a row is about the stiffness with which the rest of the problem holds it: a force,
 * over the move that it causes. One stage stands for all, and takes one solve for each row with limits. */
#include "back_end.h"

/* The stiffness where the cost has no curvature, relative to the cost's size over the row's, squared. */
#define LEAST_STIFFNESS BY_PRECISION(1e-3, 1e-2)

/* The default of rho is 0.1. */
#define PER_RHO 10

/* A row's unit is its widest range. Limits within the tolerance of each other are as good as an equality. */
static void choose_units(const riccati_call *call, primal_vector *unit) {
    const row_limits *limits = &call->own->rows.limits;
    const real tolerance = call->own->rows.settings.tolerance.inequalities;
    for (int i = 0; i < N_PRIMAL; i++) {
        vec largest = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            const vec width = STAGE_ROW(limits->upper, b, i) - STAGE_ROW(limits->lower, b, i);
            largest = vec_max(largest, vec_where((width > tolerance) & (width < WIDEST_GAP), width));
        }
        for (int b = 0; b < BLOCKS; b++)
            unit->at[b][i] = vec_of(vec_largest(largest) > 0 ? vec_largest(largest) : 1);
    }
}

/* The stage nearest after the middle at which a row has limits and can move, or else the last before; or -1.
 */
static int typical_stage(const riccati_call *call, int row) {
    const problem_bounds *bounds = &call->problem->bounds;
    int found = -1;
    for (int stage = 0; stage < N_STAGES && 2 * found + 1 < N_STAGES - 1; stage++) {
        if (STAGE_ENTRY(call->own->removed, stage, row) == 0 &&
            (isfinite(STAGE_ENTRY(bounds->lower, stage, row)) ||
             isfinite(STAGE_ENTRY(bounds->upper, stage, row))))
            found = stage;
    }
    return found;
}

static real compliance(riccati_call *call, int stage, int row) {
    riccati_qp *own = call->own;
    own->right_side = (primal_vector){0};
    STAGE_ENTRY(own->right_side, stage, row) = -1;
    kkt_solve(&own->factors[0], call->problem, &own->right_side, &own->spare_rows, &own->step,
              &own->kept_multiplier);
    return STAGE_ENTRY(own->step, stage, row);
}

int riccati_qp_choose_metric(riccati_call *call) {
    riccati_qp *own = call->own;
    admm *s = &own->rows;
    real slope, curvature;
    choose_units(call, &own->step);
    nlp_derivative_sizes(call->problem, &own->step, &own->spare_rows, &slope, &curvature);
    const real least = LEAST_STIFFNESS * (slope > 0 ? slope : curvature > 0 ? curvature : 1);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec unit = own->step.at[b][i];
            STAGE_ROW(s->metric, b, i) = own->right_side.at[b][i] = least * vec_reciprocal(unit * unit);
        }
    }
    admm_forget_factors(s);
    if (!riccati_qp_factor(call, 0))
        return 0;
    own->spare_rows = (constraint_vector){0};
    for (int i = 0; SCALES && i < N_PRIMAL; i++) {
        const int stage = typical_stage(call, i);
        const real move = stage < 0 ? 0 : compliance(call, stage, i), floor = LANE(s->metric.at[i], 0);
        for (int b = 0; move * floor > REAL_EPSILON && b < BLOCKS; b++)
            STAGE_ROW(s->metric, b, i) = vec_of(PER_RHO * reciprocal(move));
    }
    return 1;
}

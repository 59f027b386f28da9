/* A good step size for row i is 1 / (K^-1)_ii for the KKT matrix K: the cost's curvature along the row when
 * all else moves optimally. One stage stands for all, and takes one solve for each row with limits. */
#include "back_end.h"

#define LEAST_CURVATURE BY_PRECISION(1e-3, 1e-2) /* regularises K; relative to the cost's size / unit^2 */
#define PER_RHO 10 /* 1 / the default of admm.rho, with which the step size then equals the curvature */

/* A row's unit is its widest range. Limits within the tolerance of each other are as good as an equality. */
static void choose_units(const riccati_call *call, real *unit) {
    const row_limits *limits = &call->own->rows.limits;
    const real tolerance = call->own->rows.settings.tolerance.inequalities;
    for (int i = 0; i < N_PRIMAL; i++) {
        vec largest = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            const vec width = STAGE_ROW(limits->upper, b, i) - STAGE_ROW(limits->lower, b, i);
            largest = vec_max(largest, vec_where((width > tolerance) & (width < WIDEST_GAP), width));
        }
        unit[i] = vec_largest(largest) > 0 ? vec_largest(largest) : 1;
    }
}

/* The cost's largest slope in these units, or without one, its largest curvature. */
static real cost_size(riccati_call *call, const real *unit) {
    primal_vector *slopes = &call->own->right_side,
                  *curvatures = &call->own->step; /* free until the first solve */
    nlp_cost_derivatives(call->problem, slopes, curvatures);
    vec slope = vec_zero(), curvature = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            slope = vec_max(slope, vec_abs(slopes->at[b][i]) * unit[i]);
            curvature = vec_max(curvature, vec_abs(curvatures->at[b][i]) * unit[i] * unit[i]);
        }
    }
    return vec_largest(slope) > 0       ? vec_largest(slope)
           : vec_largest(curvature) > 0 ? vec_largest(curvature)
                                        : 1;
}

/* Returns the first stage from the middle on where the row has limits and can move, else the last, or -1. */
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

static real inverse_curvature(riccati_call *call, int stage, int row) {
    riccati_qp *own = call->own;
    own->right_side = (primal_vector){0};
    STAGE_ENTRY(own->right_side, stage, row) = -1;
    kkt_solve(&own->factors[0], call->problem, &own->right_side, &own->spare_rows, &own->step,
              &own->kept_multiplier);
    return STAGE_ENTRY(own->step, stage, row);
}

int riccati_qp_scale_rho(riccati_call *call) {
    riccati_qp *own = call->own;
    admm *s = &own->rows;
    real unit[N_PRIMAL];
    choose_units(call, unit);
    const real least = LEAST_CURVATURE * cost_size(call, unit);
    EACH_STAGE_ROW(b, i, v) s->rho_scale.at[v] = vec_of(least * reciprocal(unit[i] * unit[i]));
    admm_forget_factors(s);
    if (!riccati_qp_factor(call, 0, &s->rho_scale))
        return 0;
    own->spare_rows = (constraint_vector){0};
    for (int i = 0; SCALES && i < N_PRIMAL; i++) {
        const int stage = typical_stage(call, i);
        const real move = stage < 0 ? 0 : inverse_curvature(call, stage, i),
                   floor = LANE(s->rho_scale.at[i], 0);
        for (int b = 0; move * floor > REAL_EPSILON && b < BLOCKS; b++)
            STAGE_ROW(s->rho_scale, b, i) = vec_of(PER_RHO * reciprocal(move));
    }
    return 1;
}

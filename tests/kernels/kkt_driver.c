/* One Newton step of a generated solver. Arrays have one stage a row. */
#include "problem/kkt.h"

static nlp problem;
static kkt_system kkt;

/* The lanes past the last stage take the value `padding`. */
static void to_lanes(const double *rows, int width, real padding, vec *lanes) {
    for (int k = 0; k < BLOCKS * LANES; k++) {
        for (int i = 0; i < width; i++)
            LANE(lanes[k / LANES * width + i], k % LANES) = k < N_STAGES ? rows[k * width + i] : padding;
    }
}

static void to_rows(const vec *lanes, int width, double *rows) {
    for (int k = 0; k < N_STAGES; k++) {
        for (int i = 0; i < width; i++)
            rows[k * width + i] = LANE(lanes[k / LANES * width + i], k % LANES);
    }
}

/* At the point x0. Returns whether the inertia is right, and then leaves the step in `primal` and `dual`,
 * which hold the gradient and the residual before. `softness` may be null. */
int newton_step(const double *inputs, const double *multipliers, const double *diagonal,
                const double *softness, double *primal, double *dual) {
    static primal_vector diagonal_lanes, gradient, primal_step;
    static constraint_vector multiplier_lanes, softness_lanes, residual, dual_step;
    to_lanes(multipliers, N_CONSTRAINTS, 0, (vec *)&multiplier_lanes);
    to_lanes(diagonal, N_PRIMAL, 1, (vec *)&diagonal_lanes);
    to_lanes(primal, N_PRIMAL, 0, (vec *)&gradient);
    to_lanes(dual, N_CONSTRAINTS, 0, (vec *)&residual);
    if (softness)
        to_lanes(softness, N_CONSTRAINTS, 1, (vec *)&softness_lanes);

    nlp_load(&problem, inputs, 0);
    nlp_differentiate(&problem, &problem.guess, &multiplier_lanes);
    kkt_forget(&kkt);
    if (!kkt_factor(&kkt, &problem, &(kkt_matrix){1, 1, &diagonal_lanes, softness ? &softness_lanes : 0}))
        return 0;
    kkt_solve(&kkt, &problem, &gradient, &residual, &primal_step, &dual_step);
    to_rows((vec *)&primal_step, N_PRIMAL, primal);
    to_rows((vec *)&dual_step, N_CONSTRAINTS, dual);
    return 1;
}

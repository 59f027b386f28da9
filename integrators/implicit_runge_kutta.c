/* Implicit Runge-Kutta steps. Their derivatives follow from the stage equations by the implicit function
 * theorem, so they do not depend on the course of the Newton iteration.
 *
 * Only one step's factors of M are kept, so that the workspace does not grow by a matrix with each step.
 */
#include "stage_equations.h"

static vmask solve_step(const integrator *rk, int step, const vec *z, const vec *p, vec *y, vec *scratch) {
    const vmask converged = stage_equations_solve(rk, step, y, z, p, scratch);
    combine(rk->states, y, rk->b, rk->stages, scratch + rk->at.slopes, y);
    /* NaN spares a failed lane the iterations of the later steps. */
    for (int n = 0; n < rk->states; n++)
        y[n] = vec_select(converged, y[n], vec_of((real)NAN));
    return converged;
}

static vmask advance(const integrator *rk, const vec *z, const vec *p, vec *y, vec *scratch) {
    return solve_step(rk, 0, z, p, y, scratch);
}

/* w_i = b_i adjoint + sum_j a_ji J_j' w_j, which is M' w = b adjoint. */
static void reverse(const integrator *rk, int step, const vec *z, const vec *p, const vec *adjoint,
                    vec *stage_adjoints, vec *scratch) {
    vec *weights = scratch + rk->at.newton;
    for (int i = 0; i < rk->stages; i++) {
        for (int n = 0; n < rk->states; n++)
            weights[i * rk->states + n] = rk->b[i] * adjoint[n];
    }
    stage_equations_factor(rk, step, scratch);
    lane_lu_solve_transposed(stage_factors(rk, scratch), weights);
    for (int i = 0; i < rk->stages; i++) {
        const record r = rate_record(rk, scratch, step, i);
        rk->rate.reverse(r.point, z, p, r.partials, weights + i * rk->states, stage_adjoints + i * rk->states,
                         r.curvatures, scratch + rk->at.maps);
    }
}

/* The derivative of the rate at one stage along (dy, direction), with that stage's part of `tangents`. */
static void differentiate(const integrator *rk, int step, int stage, const vec *dy, vec *out, vec *tangents,
                          vec *scratch) {
    rk->rate.forward(rate_record(rk, scratch, step, stage).partials, dy, scratch + rk->at.direction,
                     tangents + stage * rk->rate.nonlinear_count, out, scratch + rk->at.maps);
}

/* M dk = J_i dy + (d rate / d z) dz. The Hessian then needs the rate along dY_i = dy + sum_j a_ij dk_j. */
static void forward(const integrator *rk, int step, int curved, vec *scratch) {
    vec *direction = scratch + rk->at.direction, *point = scratch + rk->at.point,
        *dk = scratch + rk->at.slopes;
    const int left_by_reverse = step == 0 && curved > 0;
    if (!left_by_reverse)
        stage_equations_factor(rk, step, scratch);
    for (int c = 0; c < rk->column_count; c++) {
        vec *column = scratch + rk->at.sensitivities + c * rk->states;
        vec *tangents = tangents_of(rk, scratch, c, curved, rk->stages * rk->rate.nonlinear_count);
        direction[rk->columns[c]] = vec_of(1);
        for (int i = 0; i < rk->stages; i++)
            differentiate(rk, step, i, column, dk + i * rk->states, tangents, scratch);
        lane_lu_solve(stage_factors(rk, scratch), dk);
        for (int i = 0; c < curved && i < rk->stages; i++) {
            combine(rk->states, column, rk->a[i], rk->stages, dk, point);
            differentiate(rk, step, i, point, scratch + rk->at.newton, tangents, scratch);
        }
        combine(rk->states, column, rk->b, rk->stages, dk, column);
        direction[rk->columns[c]] = vec_zero();
    }
}

const integrator_method implicit_runge_kutta = {advance, solve_step, reverse, forward};

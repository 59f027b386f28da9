/* Implicit Runge-Kutta steps. Their derivatives follow from the stage equations by the implicit function
 * theorem, so they do not depend on the course of the Newton iteration.
 *
 * Only one step's factors of M are kept, so that the workspace does not grow by a matrix with each step.
 */
#include "stage_equations.h"

static vmask solve_step(const flow *f, int step, const vec *z, const vec *p, vec *y, vec *scratch) {
    const vmask converged = stage_equations_solve(f, step, y, z, p, scratch);
    combine(f->states, y, f->b, f->stages, scratch + f->at.slopes, y);
    /* NaN spares a failed lane the iterations of the later steps. */
    for (int n = 0; n < f->states; n++)
        y[n] = vec_select(converged, y[n], vec_of((real)NAN));
    return converged;
}

static vmask advance(const flow *f, const vec *z, const vec *p, vec *y, vec *scratch) {
    return solve_step(f, 0, z, p, y, scratch);
}

/* w_i = b_i total + sum_j a_ji J_j' w_j, which is M' w = b total. */
static void reverse(const flow *f, int step, const vec *z, const vec *p, const vec *total, vec *shares,
                    vec *scratch) {
    vec *weights = scratch + f->at.newton;
    for (int i = 0; i < f->stages; i++) {
        for (int n = 0; n < f->states; n++)
            weights[i * f->states + n] = f->b[i] * total[n];
    }
    stage_equations_factor(f, step, scratch);
    lane_lu_solve_transposed(stage_factors(f, scratch), weights);
    for (int i = 0; i < f->stages; i++) {
        const record r = rate_record(f, scratch, step, i);
        f->rate.reverse(r.point, z, p, r.slopes, weights + i * f->states, shares + i * f->states,
                        r.curvatures, scratch + f->at.maps);
    }
}

/* The derivative of the rate at one stage along (dy, direction), with that stage's part of `bent`. */
static void differentiate(const flow *f, int step, int stage, const vec *dy, vec *out, vec *bent,
                          vec *scratch) {
    f->rate.forward(rate_record(f, scratch, step, stage).slopes, dy, scratch + f->at.direction,
                    bent + stage * f->rate.bent_count, out, scratch + f->at.maps);
}

/* M dk = J_i dy + (d rate / d z) dz. The Hessian then needs the rate along dY_i = dy + sum_j a_ij dk_j. */
static void forward(const flow *f, int step, int curved, vec *scratch) {
    vec *direction = scratch + f->at.direction, *point = scratch + f->at.point, *dk = scratch + f->at.slopes;
    const int left_by_reverse = step == 0 && curved > 0;
    if (!left_by_reverse)
        stage_equations_factor(f, step, scratch);
    for (int c = 0; c < f->column_count; c++) {
        vec *column = scratch + f->at.sensitivities + c * f->states;
        vec *bent = bent_of(f, scratch, c, curved, f->stages * f->rate.bent_count);
        direction[f->columns[c]] = vec_of(1);
        for (int i = 0; i < f->stages; i++)
            differentiate(f, step, i, column, dk + i * f->states, bent, scratch);
        lane_lu_solve(stage_factors(f, scratch), dk);
        for (int i = 0; c < curved && i < f->stages; i++) {
            combine(f->states, column, f->a[i], f->stages, dk, point);
            differentiate(f, step, i, point, scratch + f->at.newton, bent, scratch);
        }
        combine(f->states, column, f->b, f->stages, dk, column);
        direction[f->columns[c]] = vec_zero();
    }
}

const flow_method implicit_runge_kutta = {advance, solve_step, reverse, forward};

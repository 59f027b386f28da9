/* Explicit Runge-Kutta steps: each stage follows from those before it. */
#include "method.h"

static vmask advance(const integrator *rk, const vec *z, const vec *p, vec *y, vec *scratch) {
    vec *point = scratch + rk->at.point, *slopes = scratch + rk->at.slopes;
    for (int i = 0; i < rk->stages; i++) {
        if (i > 0)
            combine(rk->states, y, rk->a[i], i, slopes, point);
        rk->rate.values(i > 0 ? point : y, z, p, slopes + i * rk->states, scratch + rk->at.maps);
    }
    combine(rk->states, y, rk->b, rk->stages, slopes, y);
    return every_lane();
}

static vmask linearise(const integrator *rk, int step, const vec *z, const vec *p, vec *y, vec *scratch) {
    vec *slopes = scratch + rk->at.slopes;
    for (int i = 0; i < rk->stages; i++) {
        const record r = rate_record(rk, scratch, step, i);
        combine(rk->states, y, rk->a[i], i, slopes, r.point);
        rk->rate.linearise(r.point, z, p, slopes + i * rk->states, r.partials, scratch + rk->at.maps);
    }
    combine(rk->states, y, rk->b, rk->stages, slopes, y);
    return every_lane();
}

static void reverse(const integrator *rk, int step, const vec *z, const vec *p, const vec *adjoint,
                    vec *stage_adjoints, vec *scratch) {
    vec *weight = scratch + rk->at.point, *own = scratch + rk->at.maps;
    for (int i = rk->stages - 1; i >= 0; i--) {
        /* w_i = b_i adjoint + sum_{j > i} a_ji stage_adjoints_j */
        real column[MOST_RK_STAGES] = {0};
        for (int j = i + 1; j < rk->stages; j++)
            column[j - i - 1] = rk->a[j][i];
        for (int n = 0; n < rk->states; n++)
            weight[n] = rk->b[i] * adjoint[n];
        combine(rk->states, weight, column, rk->stages - i - 1, stage_adjoints + (i + 1) * rk->states,
                weight);
        const record r = rate_record(rk, scratch, step, i);
        rk->rate.reverse(r.point, z, p, r.partials, weight, stage_adjoints + i * rk->states, r.curvatures,
                         own);
    }
}

static void forward(const integrator *rk, int step, int curved, vec *scratch) {
    vec *direction = scratch + rk->at.direction, *moved = scratch + rk->at.point;
    const vec *partials = rate_record(rk, scratch, step, 0).partials;
    for (int c = 0; c < rk->column_count; c++) {
        vec *column = scratch + rk->at.sensitivities + c * rk->states;
        direction[rk->columns[c]] = vec_of(1);
        rk->rate.forward(partials, column, direction,
                         tangents_of(rk, scratch, c, curved, rk->stages * rk->rate.nonlinear_count), moved,
                         scratch + rk->at.maps);
        direction[rk->columns[c]] = vec_zero();
        for (int i = 0; i < rk->states; i++)
            column[i] = moved[i];
    }
}

const integrator_method explicit_runge_kutta = {advance, linearise, reverse, forward};

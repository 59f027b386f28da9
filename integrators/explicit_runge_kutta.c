/* Explicit Runge-Kutta steps: each stage follows from those before it. */
#include "method.h"

static vmask advance(const flow *f, const vec *z, const vec *p, vec *y, vec *scratch) {
    vec *point = scratch + f->at.point, *slopes = scratch + f->at.slopes;
    for (int i = 0; i < f->stages; i++) {
        if (i > 0)
            combine(f->states, y, f->a[i], i, slopes, point);
        f->rate.values(i > 0 ? point : y, z, p, slopes + i * f->states, scratch + f->at.maps);
    }
    combine(f->states, y, f->b, f->stages, slopes, y);
    return every_lane();
}

static vmask linearise(const flow *f, int step, const vec *z, const vec *p, vec *y, vec *scratch) {
    vec *slopes = scratch + f->at.slopes;
    for (int i = 0; i < f->stages; i++) {
        const record r = rate_record(f, scratch, step, i);
        combine(f->states, y, f->a[i], i, slopes, r.point);
        f->rate.linearise(r.point, z, p, slopes + i * f->states, r.slopes, scratch + f->at.maps);
    }
    combine(f->states, y, f->b, f->stages, slopes, y);
    return every_lane();
}

static void reverse(const flow *f, int step, const vec *z, const vec *p, const vec *total, vec *shares,
                    vec *scratch) {
    vec *weight = scratch + f->at.point, *own = scratch + f->at.maps;
    for (int i = f->stages - 1; i >= 0; i--) {
        /* w_i = b_i total + sum_{j > i} a_ji (share j) */
        real column[MOST_RK_STAGES] = {0};
        for (int j = i + 1; j < f->stages; j++)
            column[j - i - 1] = f->a[j][i];
        for (int n = 0; n < f->states; n++)
            weight[n] = f->b[i] * total[n];
        combine(f->states, weight, column, f->stages - i - 1, shares + (i + 1) * f->states, weight);
        const record r = rate_record(f, scratch, step, i);
        f->rate.reverse(r.point, z, p, r.slopes, weight, shares + i * f->states, r.curvatures, own);
    }
}

static void forward(const flow *f, int step, int curved, vec *scratch) {
    vec *direction = scratch + f->at.direction, *moved = scratch + f->at.point;
    const vec *slopes = rate_record(f, scratch, step, 0).slopes;
    for (int c = 0; c < f->column_count; c++) {
        vec *column = scratch + f->at.sensitivities + c * f->states;
        direction[f->columns[c]] = vec_of(1);
        f->rate.forward(slopes, column, direction,
                        bent_of(f, scratch, c, curved, f->stages * f->rate.bent_count), moved,
                        scratch + f->at.maps);
        direction[f->columns[c]] = vec_zero();
        for (int i = 0; i < f->states; i++)
            column[i] = moved[i];
    }
}

const flow_method explicit_runge_kutta = {advance, linearise, reverse, forward};

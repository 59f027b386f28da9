/* What integrator.c asks of a Runge-Kutta method, and what the methods share. */
#ifndef NLPGEN_METHOD_H
#define NLPGEN_METHOD_H

#include "integrator.h"

/* One step of each sweep in integrator.c. The first two return the lanes in which the step succeeded. */
struct integrator_method {
    /* Moves y to the end of the step. */
    vmask (*advance)(const integrator *rk, const vec *z, const vec *p, vec *y, vec *scratch);
    /* The same, with the points and partials of the step put on the tape. */
    vmask (*linearise)(const integrator *rk, int step, const vec *z, const vec *p, vec *y, vec *scratch);
    /* Takes the adjoint of the step's end. Puts the curvatures on the tape, and in `stage_adjoints` what each
     * stage adds to the adjoint of the step's start. */
    void (*reverse)(const integrator *rk, int step, const vec *z, const vec *p, const vec *adjoint,
                    vec *stage_adjoints, vec *scratch);
    /* Moves the sensitivities to the end of the step, and fills `tangents` for the first `curved` columns. */
    void (*forward)(const integrator *rk, int step, int curved, vec *scratch);
};

KERNEL vmask every_lane(void) { return vec_zero() == 0; }

/* What the tape holds for one evaluation of a map. */
typedef struct {
    vec *point, *partials, *curvatures;
} record;

static inline int record_size(const integrator *rk, const integrator_map *map) {
    return rk->states + map->partial_count + map->curvature_count;
}

static inline record record_at(const integrator *rk, const integrator_map *map, vec *place) {
    return (record){place, place + rk->states, place + rk->states + map->partial_count};
}
static inline record start_record(const integrator *rk, vec *scratch) {
    return record_at(rk, &rk->start, scratch + rk->at.tape);
}
static inline record finish_record(const integrator *rk, vec *scratch) {
    return record_at(rk, &rk->finish, scratch + rk->at.tape + record_size(rk, &rk->start));
}
static inline record rate_record(const integrator *rk, vec *scratch, int step, int stage) {
    const int before = record_size(rk, &rk->start) + record_size(rk, &rk->finish);
    return record_at(rk, &rk->rate,
                     scratch + rk->at.tape + before +
                         (step * rk->stages + stage) * record_size(rk, &rk->rate));
}

/* Where a column's tangents go. Those that no Hessian needs share one place, which stays in the cache. */
static inline vec *tangents_of(const integrator *rk, vec *scratch, int column, int curved, int depth) {
    return scratch + rk->at.tangents + (column < curved ? column : curved) * depth;
}

/* out = base + sum_j factors[j] (slope j), over the first `count` slopes. `out` may be `base`. */
KERNEL void combine(int size, const vec *base, const real *factors, int count, const vec *slopes, vec *out) {
    if (count == MOST_RK_STAGES) {
        const real a = factors[0], b = factors[1], c = factors[2], d = factors[3];
        for (int i = 0; i < size; i++)
            out[i] = base[i] + a * slopes[i] + b * slopes[size + i] + c * slopes[2 * size + i] +
                     d * slopes[3 * size + i];
        return;
    }
    for (int j = 0; j < count; j++) {
        const real factor = factors[j];
        if (factor == 0)
            continue;
        for (int i = 0; i < size; i++)
            out[i] = base[i] + factor * slopes[j * size + i];
        base = out;
    }
    for (int i = 0; base != out && i < size; i++)
        out[i] = base[i];
}

#endif

/* What flow.c asks of a Runge-Kutta method, and what the methods share. */
#ifndef NLPGEN_METHOD_H
#define NLPGEN_METHOD_H

#include "integrator.h"

/* One step of each sweep in flow.c. The first two return the lanes in which the step succeeded. */
struct flow_method {
    /* Moves y to the end of the step. */
    vmask (*advance)(const flow *f, const vec *z, const vec *p, vec *y, vec *scratch);
    /* The same, with the points and slopes of the step put on the tape. */
    vmask (*linearise)(const flow *f, int step, const vec *z, const vec *p, vec *y, vec *scratch);
    /* From `total`, the weight of the step's end: the curvatures on the tape, and in `shares` what each
     * stage adds to the weight of the step's start. */
    void (*reverse)(const flow *f, int step, const vec *z, const vec *p, const vec *total, vec *shares,
                    vec *scratch);
    /* Moves the sensitivities to the end of the step, and fills `bent` for the first `curved` columns. */
    void (*forward)(const flow *f, int step, int curved, vec *scratch);
};

KERNEL vmask every_lane(void) { return vec_zero() == 0; }

/* What the tape holds for one evaluation of a map. */
typedef struct {
    vec *point, *slopes, *curvatures;
} record;

static inline int record_size(const flow *f, const flow_map *map) {
    return f->states + map->slope_count + map->curvature_count;
}

static inline record record_at(const flow *f, const flow_map *map, vec *place) {
    return (record){place, place + f->states, place + f->states + map->slope_count};
}
static inline record start_record(const flow *f, vec *scratch) {
    return record_at(f, &f->start, scratch + f->at.tape);
}
static inline record finish_record(const flow *f, vec *scratch) {
    return record_at(f, &f->finish, scratch + f->at.tape + record_size(f, &f->start));
}
static inline record rate_record(const flow *f, vec *scratch, int step, int stage) {
    const int before = record_size(f, &f->start) + record_size(f, &f->finish);
    return record_at(f, &f->rate,
                     scratch + f->at.tape + before + (step * f->stages + stage) * record_size(f, &f->rate));
}

/* Where a column's bent entries go. Those that no Hessian needs share one place, which stays in the cache. */
static inline vec *bent_of(const flow *f, vec *scratch, int column, int curved, int depth) {
    return scratch + f->at.bent + (column < curved ? column : curved) * depth;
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

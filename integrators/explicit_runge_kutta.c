/* Explicit Runge-Kutta steps with first and second derivatives, in three sweeps:
 *
 *  1. forward: the points Y_i at which the maps are evaluated, and their slopes;
 *  2. reverse: the weight w_i of each evaluation in weights' result, and the curvatures C_i of w_i' map;
 *  3. forward: the sensitivities S_i = dY_i / dz, a column at a time. The Hessian is sum_i S_i' C_i S_i.
 */
#include "flow.h"

/* What the tape holds for one evaluation of a map. */
typedef struct {
    vec *point, *slopes, *curvatures;
} record;

static int record_size(const flow *f, const flow_map *map) {
    return f->states + map->slope_count + map->curvature_count;
}

static record record_at(const flow *f, const flow_map *map, vec *place) {
    return (record){place, place + f->states, place + f->states + map->slope_count};
}
static record start_record(const flow *f, vec *scratch) {
    return record_at(f, &f->start, scratch + f->at.tape);
}
static record finish_record(const flow *f, vec *scratch) {
    return record_at(f, &f->finish, scratch + f->at.tape + record_size(f, &f->start));
}
static record rate_record(const flow *f, vec *scratch, int step, int stage) {
    const int before = record_size(f, &f->start) + record_size(f, &f->finish);
    return record_at(f, &f->rate,
                     scratch + f->at.tape + before + (step * f->stages + stage) * record_size(f, &f->rate));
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

void flow_values(const flow *f, const vec *z, const vec *p, vec *out, vec *scratch) {
    vec *y = scratch + f->at.total, *point = scratch + f->at.point, *slopes = scratch + f->at.slopes;
    vec *own = scratch + f->at.maps;
    f->start.values(point, z, p, y, own);
    for (int step = 0; step < f->steps; step++) {
        for (int i = 0; i < f->stages; i++) {
            if (i > 0)
                combine(f->states, y, f->a[i], i, slopes, point);
            f->rate.values(i > 0 ? point : y, z, p, slopes + i * f->states, own);
        }
        combine(f->states, y, f->b, f->stages, slopes, y);
    }
    f->finish.values(y, z, p, out, own);
}

static void sweep_points(const flow *f, const vec *z, const vec *p, vec *out, vec *scratch) {
    const record start = start_record(f, scratch), finish = finish_record(f, scratch);
    vec *y = finish.point, *slopes = scratch + f->at.slopes, *own = scratch + f->at.maps;
    f->start.linearise(start.point, z, p, y, start.slopes, own);
    for (int step = 0; step < f->steps; step++) {
        for (int i = 0; i < f->stages; i++) {
            const record r = rate_record(f, scratch, step, i);
            combine(f->states, y, f->a[i], i, slopes, r.point);
            f->rate.linearise(r.point, z, p, slopes + i * f->states, r.slopes, own);
        }
        combine(f->states, y, f->b, f->stages, slopes, y);
    }
    f->finish.linearise(y, z, p, out, finish.slopes, own);
}

static void sweep_weights(const flow *f, const vec *z, const vec *p, const vec *weights, vec *scratch) {
    const record start = start_record(f, scratch), finish = finish_record(f, scratch);
    vec *total = scratch + f->at.total, *weight = scratch + f->at.point, *shares = scratch + f->at.slopes;
    vec *own = scratch + f->at.maps;
    const real ones[MOST_RK_STAGES] = {1, 1, 1, 1};
    f->finish.reverse(finish.point, z, p, finish.slopes, weights, total, finish.curvatures, own);
    for (int step = f->steps - 1; step >= 0; step--) {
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
        combine(f->states, total, ones, f->stages, shares, total);
    }
    f->start.reverse(start.point, z, p, start.slopes, total, weight, start.curvatures, own);
}

#if defined(__AVX512F__) || defined(__aarch64__)
#define HESSIAN_TILE 4
#else
#define HESSIAN_TILE 3
#endif

KERNEL void add_hessian_tile(const vec *bent, const vec *reaction, int depth, int diagonal, vec *hessian,
                             int size) {
    vec sums[HESSIAN_TILE][HESSIAN_TILE];
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < (diagonal ? i + 1 : HESSIAN_TILE); j++) sums[i][j] = hessian[i * size + j];
    }
    for (int n = 0; n < depth; n++) {
        UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
            UNROLL for (int j = 0; j < (diagonal ? i + 1 : HESSIAN_TILE); j++) {
                sums[i][j] += bent[i * depth + n] * reaction[j * depth + n];
            }
        }
    }
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < (diagonal ? i + 1 : HESSIAN_TILE); j++) hessian[i * size + j] = sums[i][j];
    }
}

static int hessian_size(const flow *f) {
    return (f->curved_count + HESSIAN_TILE - 1) / HESSIAN_TILE * HESSIAN_TILE;
}

/* hessian += bent reaction', both with `depth` entries a column. Tiles overhang into padding. */
static void add_hessian(const flow *f, int depth, vec *scratch) {
    const vec *bent = scratch + f->at.bent, *reaction = scratch + f->at.reaction;
    vec *hessian = scratch + f->at.hessian;
    const int size = hessian_size(f);
    for (int i = 0; depth > 0 && i < size; i += HESSIAN_TILE) {
        for (int j = 0; j < i; j += HESSIAN_TILE)
            add_hessian_tile(bent + i * depth, reaction + j * depth, depth, 0, hessian + i * size + j, size);
        add_hessian_tile(bent + i * depth, reaction + i * depth, depth, 1, hessian + i * size + i, size);
    }
}

/* Carries every column through the start or the finish. */
static void sweep_map(const flow *f, const flow_map *map, record r, vec *out, int out_size, vec *scratch) {
    vec *direction = scratch + f->at.direction;
    for (int c = 0; c < f->column_count; c++) {
        const int at = c * map->bent_count;
        direction[f->columns[c]] = vec_of(1);
        map->forward(r.slopes, r.curvatures, scratch + f->at.sensitivities + c * f->states, direction,
                     out + c * out_size, scratch + f->at.bent + at, scratch + f->at.reaction + at,
                     scratch + f->at.maps);
        direction[f->columns[c]] = vec_zero();
    }
    add_hessian(f, map->bent_count, scratch);
}

static void sweep_step(const flow *f, int step, vec *scratch) {
    vec *direction = scratch + f->at.direction, *point = scratch + f->at.point,
        *slopes = scratch + f->at.slopes;
    const int states = f->states, depth = f->stages * f->rate.bent_count, stride = record_size(f, &f->rate);
    const record first = rate_record(f, scratch, step, 0);
    for (int c = 0; c < f->column_count; c++) {
        vec *column = scratch + f->at.sensitivities + c * states;
        direction[f->columns[c]] = vec_of(1);
        for (int i = 0; i < f->stages; i++) {
            const int at = c * depth + i * f->rate.bent_count;
            if (i > 0)
                combine(states, column, f->a[i], i, slopes, point);
            f->rate.forward(first.slopes + i * stride, first.curvatures + i * stride, i > 0 ? point : column,
                            direction, slopes + i * states, scratch + f->at.bent + at,
                            scratch + f->at.reaction + at, scratch + f->at.maps);
        }
        combine(states, column, f->b, f->stages, slopes, column);
        direction[f->columns[c]] = vec_zero();
    }
    add_hessian(f, depth, scratch);
}

void flow_derivatives(const flow *f, const vec *z, const vec *p, const vec *weights, vec *out, vec *scratch) {
    vec *hessian = scratch + f->at.hessian, *jacobian = scratch + f->at.result;
    const int size = hessian_size(f);
    sweep_points(f, z, p, out, scratch);
    if (f->curved_count > 0)
        sweep_weights(f, z, p, weights, scratch);

    for (int i = 0; i < size * size; i++)
        hessian[i] = vec_zero();
    for (int i = 0; i < f->variables; i++)
        scratch[f->at.direction + i] = vec_zero();
    sweep_map(f, &f->start, start_record(f, scratch), scratch + f->at.sensitivities, f->states, scratch);
    for (int step = 0; step < f->steps; step++)
        sweep_step(f, step, scratch);
    sweep_map(f, &f->finish, finish_record(f, scratch), jacobian, f->rows, scratch);

    out += f->rows;
    for (int e = 0; e < f->jacobian_count + f->hessian_count; e++) {
        const flow_source source = f->sources[e];
        if (source.row < 0)
            out[e] = vec_zero();
        else
            out[e] = e < f->jacobian_count ? jacobian[source.column * f->rows + source.row]
                                           : hessian[source.row * size + source.column];
    }
}

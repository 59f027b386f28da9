/* Runge-Kutta steps with first and second derivatives, in three sweeps:
 *
 *  1. forward: the points Y_i at which the maps are evaluated, and their slopes;
 *  2. reverse: the weight w_i of each evaluation in weights' result, and the curvatures C_i of w_i' map;
 *  3. forward: the sensitivities S_i = dY_i / dz, a column at a time. The Hessian is sum_i S_i' C_i S_i.
 */
#include "method.h"

/* The finish may hide a NaN in y, as fmax does, so a failed step marks the results themselves. */
static void mark_failures(vmask succeeded, vec *out, int count) {
    if (!vec_any(succeeded == 0))
        return;
    for (int i = 0; i < count; i++)
        out[i] = vec_select(succeeded, out[i], vec_of((real)NAN));
}

void flow_values(const flow *f, const vec *z, const vec *p, vec *out, vec *scratch) {
    vec *y = scratch + f->at.total, *own = scratch + f->at.maps;
    vmask succeeded = every_lane();
    f->start.values(scratch + f->at.point, z, p, y, own);
    for (int step = 0; step < f->steps; step++)
        succeeded &= f->method->advance(f, z, p, y, scratch);
    f->finish.values(y, z, p, out, own);
    mark_failures(succeeded, out, f->rows);
}

static vmask sweep_points(const flow *f, const vec *z, const vec *p, vec *out, vec *scratch) {
    const record start = start_record(f, scratch), finish = finish_record(f, scratch);
    vec *y = finish.point, *own = scratch + f->at.maps;
    vmask succeeded = every_lane();
    f->start.linearise(start.point, z, p, y, start.slopes, own);
    for (int step = 0; step < f->steps; step++)
        succeeded &= f->method->linearise(f, step, z, p, y, scratch);
    f->finish.linearise(y, z, p, out, finish.slopes, own);
    return succeeded;
}

static void sweep_weights(const flow *f, const vec *z, const vec *p, const vec *weights, vec *scratch) {
    const record start = start_record(f, scratch), finish = finish_record(f, scratch);
    vec *total = scratch + f->at.total, *shares = scratch + f->at.slopes, *own = scratch + f->at.maps;
    const real ones[MOST_RK_STAGES] = {1, 1, 1, 1};
    f->finish.reverse(finish.point, z, p, finish.slopes, weights, total, finish.curvatures, own);
    for (int step = f->steps - 1; step >= 0; step--) {
        f->method->reverse(f, step, z, p, total, shares, scratch);
        combine(f->states, total, ones, f->stages, shares, total);
    }
    f->start.reverse(start.point, z, p, start.slopes, total, shares, start.curvatures, own);
}

#if defined(__AVX512F__) || defined(__aarch64__)
#define HESSIAN_TILE 4
#else
#define HESSIAN_TILE 3
#endif

/* A function, because gcc does not unroll a loop with ?: in its condition. */
KERNEL int tile_width(int diagonal, int row) { return diagonal ? row + 1 : HESSIAN_TILE; }

KERNEL void add_hessian_tile(const vec *reaction, const vec *bent, int depth, int diagonal, vec *hessian,
                             int size) {
    vec sums[HESSIAN_TILE][HESSIAN_TILE];
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) sums[i][j] = hessian[i * size + j];
    }
    for (int n = 0; n < depth; n++) {
        UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
            UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) {
                sums[i][j] += reaction[i * depth + n] * bent[j * depth + n];
            }
        }
    }
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) hessian[i * size + j] = sums[i][j];
    }
}

static int hessian_size(const flow *f) {
    return (f->curved_count + HESSIAN_TILE - 1) / HESSIAN_TILE * HESSIAN_TILE;
}

/* hessian += S' C S, over `uses` consecutive records of a map. Tiles overhang into padding. */
static void add_hessian(const flow *f, const flow_map *map, record first, int uses, vec *scratch) {
    const vec *bent = scratch + f->at.bent;
    vec *hessian = scratch + f->at.hessian, *reaction = scratch + f->at.reaction;
    const int size = hessian_size(f), count = map->bent_count, depth = uses * count;
    for (int i = 0; depth > 0 && i < size; i += HESSIAN_TILE) {
        for (int use = 0; use < uses; use++) {
            for (int at = use * count; at < HESSIAN_TILE * depth; at += depth)
                map->react(first.curvatures + use * record_size(f, map), bent + i * depth + at, reaction + at,
                           scratch + f->at.maps);
        }
        for (int j = 0; j < i; j += HESSIAN_TILE)
            add_hessian_tile(reaction, bent + j * depth, depth, 0, hessian + i * size + j, size);
        add_hessian_tile(reaction, bent + i * depth, depth, 1, hessian + i * size + i, size);
    }
}

/* Carries every column through the start or the finish. */
static void sweep_map(const flow *f, const flow_map *map, record r, int curved, vec *out, int out_size,
                      vec *scratch) {
    vec *direction = scratch + f->at.direction;
    for (int c = 0; c < f->column_count; c++) {
        direction[f->columns[c]] = vec_of(1);
        map->forward(r.slopes, scratch + f->at.sensitivities + c * f->states, direction,
                     bent_of(f, scratch, c, curved, map->bent_count), out + c * out_size,
                     scratch + f->at.maps);
        direction[f->columns[c]] = vec_zero();
    }
    if (curved > 0)
        add_hessian(f, map, r, 1, scratch);
}

static int any_weight(const flow *f, const vec *weights) {
    vmask any = weights[0] != 0;
    for (int i = 1; i < f->rows; i++)
        any |= weights[i] != 0;
    return vec_any(any);
}

void flow_derivatives(const flow *f, const vec *z, const vec *p, const vec *weights, vec *out, vec *scratch) {
    vec *hessian = scratch + f->at.hessian, *jacobian = scratch + f->at.result;
    const int size = hessian_size(f), curved = weights && any_weight(f, weights) ? f->curved_count : 0;
    const vmask succeeded = sweep_points(f, z, p, out, scratch);
    if (curved > 0)
        sweep_weights(f, z, p, weights, scratch);

    for (int i = 0; curved > 0 && i < size * size; i++)
        hessian[i] = vec_zero();
    for (int i = 0; i < f->variables; i++)
        scratch[f->at.direction + i] = vec_zero();
    sweep_map(f, &f->start, start_record(f, scratch), curved, scratch + f->at.sensitivities, f->states,
              scratch);
    for (int step = 0; step < f->steps; step++) {
        f->method->forward(f, step, curved, scratch);
        if (curved > 0)
            add_hessian(f, &f->rate, rate_record(f, scratch, step, 0), f->stages, scratch);
    }
    sweep_map(f, &f->finish, finish_record(f, scratch), curved, jacobian, f->rows, scratch);

    const flow_source *source = f->sources;
    vec *entry = out + f->rows;
    for (int e = 0; e < f->jacobian_count; e++, source++)
        *entry++ = source->row < 0 ? vec_zero() : jacobian[source->column * f->rows + source->row];
    for (int e = 0; weights && e < f->hessian_count; e++, source++)
        *entry++ = source->row < 0 || curved == 0 ? vec_zero() : hessian[source->row * size + source->column];
    mark_failures(succeeded, out, f->rows + f->jacobian_count);
}

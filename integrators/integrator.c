/* Runge-Kutta steps with first and second derivatives, in three sweeps:
 *
 *  1. forward: the points Y_i at which the maps are evaluated, and their partials;
 *  2. reverse: the adjoint w_i of each evaluation in weights' result, and the curvatures C_i of w_i' map;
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

void integrator_values(const integrator *rk, const vec *z, const vec *p, vec *out, vec *scratch) {
    vec *y = scratch + rk->at.adjoint, *own = scratch + rk->at.maps;
    vmask succeeded = every_lane();
    rk->start.values(scratch + rk->at.point, z, p, y, own);
    for (int step = 0; step < rk->steps; step++)
        succeeded &= rk->method->advance(rk, z, p, y, scratch);
    rk->finish.values(y, z, p, out, own);
    mark_failures(succeeded, out, rk->rows);
}

static vmask sweep_points(const integrator *rk, const vec *z, const vec *p, vec *out, vec *scratch) {
    const record start = start_record(rk, scratch), finish = finish_record(rk, scratch);
    vec *y = finish.point, *own = scratch + rk->at.maps;
    vmask succeeded = every_lane();
    rk->start.linearise(start.point, z, p, y, start.partials, own);
    for (int step = 0; step < rk->steps; step++)
        succeeded &= rk->method->linearise(rk, step, z, p, y, scratch);
    rk->finish.linearise(y, z, p, out, finish.partials, own);
    return succeeded;
}

static void sweep_adjoints(const integrator *rk, const vec *z, const vec *p, const vec *weights,
                           vec *scratch) {
    const record start = start_record(rk, scratch), finish = finish_record(rk, scratch);
    vec *adjoint = scratch + rk->at.adjoint, *stage_adjoints = scratch + rk->at.slopes,
        *own = scratch + rk->at.maps;
    const real ones[MOST_RK_STAGES] = {1, 1, 1, 1};
    rk->finish.reverse(finish.point, z, p, finish.partials, weights, adjoint, finish.curvatures, own);
    for (int step = rk->steps - 1; step >= 0; step--) {
        rk->method->reverse(rk, step, z, p, adjoint, stage_adjoints, scratch);
        combine(rk->states, adjoint, ones, rk->stages, stage_adjoints, adjoint);
    }
    rk->start.reverse(start.point, z, p, start.partials, adjoint, stage_adjoints, start.curvatures, own);
}

/* The sums of a tile stay in registers: these processors have 32 vector registers, and the others 16. */
#if defined(__AVX512F__) || defined(__aarch64__)
#define HESSIAN_TILE 4
#else
#define HESSIAN_TILE 3
#endif

/* A function, because gcc does not unroll a loop with ?: in its condition. */
KERNEL int tile_width(int diagonal, int row) { return diagonal ? row + 1 : HESSIAN_TILE; }

KERNEL void add_hessian_tile(const vec *products, const vec *tangents, int depth, int diagonal, vec *hessian,
                             int size) {
    vec sums[HESSIAN_TILE][HESSIAN_TILE];
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) sums[i][j] = hessian[i * size + j];
    }
    for (int n = 0; n < depth; n++) {
        UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
            UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) {
                sums[i][j] += products[i * depth + n] * tangents[j * depth + n];
            }
        }
    }
    UNROLL for (int i = 0; i < HESSIAN_TILE; i++) {
        UNROLL for (int j = 0; j < tile_width(diagonal, i); j++) hessian[i * size + j] = sums[i][j];
    }
}

static int hessian_size(const integrator *rk) {
    return (rk->curved_count + HESSIAN_TILE - 1) / HESSIAN_TILE * HESSIAN_TILE;
}

/* hessian += S' C S, over `uses` consecutive records of a map. Tiles overhang into padding. */
static void add_hessian(const integrator *rk, const integrator_map *map, record first, int uses,
                        vec *scratch) {
    const vec *tangents = scratch + rk->at.tangents;
    vec *hessian = scratch + rk->at.hessian, *products = scratch + rk->at.products;
    const int size = hessian_size(rk), count = map->nonlinear_count, depth = uses * count;
    for (int i = 0; depth > 0 && i < size; i += HESSIAN_TILE) {
        for (int use = 0; use < uses; use++) {
            for (int at = use * count; at < HESSIAN_TILE * depth; at += depth)
                map->hessian_product(first.curvatures + use * record_size(rk, map), tangents + i * depth + at,
                                     products + at, scratch + rk->at.maps);
        }
        for (int j = 0; j < i; j += HESSIAN_TILE)
            add_hessian_tile(products, tangents + j * depth, depth, 0, hessian + i * size + j, size);
        add_hessian_tile(products, tangents + i * depth, depth, 1, hessian + i * size + i, size);
    }
}

/* Carries every column through the start or the finish. */
static void sweep_map(const integrator *rk, const integrator_map *map, record r, int curved, vec *out,
                      int out_size, vec *scratch) {
    vec *direction = scratch + rk->at.direction;
    for (int c = 0; c < rk->column_count; c++) {
        direction[rk->columns[c]] = vec_of(1);
        map->forward(r.partials, scratch + rk->at.sensitivities + c * rk->states, direction,
                     tangents_of(rk, scratch, c, curved, map->nonlinear_count), out + c * out_size,
                     scratch + rk->at.maps);
        direction[rk->columns[c]] = vec_zero();
    }
    if (curved > 0)
        add_hessian(rk, map, r, 1, scratch);
}

static int any_weight(const integrator *rk, const vec *weights) {
    vmask any = weights[0] != 0;
    for (int i = 1; i < rk->rows; i++)
        any |= weights[i] != 0;
    return vec_any(any);
}

void integrator_derivatives(const integrator *rk, const vec *z, const vec *p, const vec *weights, vec *out,
                            vec *scratch) {
    vec *hessian = scratch + rk->at.hessian, *jacobian = scratch + rk->at.result;
    const int size = hessian_size(rk), curved = weights && any_weight(rk, weights) ? rk->curved_count : 0;
    const vmask succeeded = sweep_points(rk, z, p, out, scratch);
    if (curved > 0)
        sweep_adjoints(rk, z, p, weights, scratch);

    for (int i = 0; curved > 0 && i < size * size; i++)
        hessian[i] = vec_zero();
    for (int i = 0; i < rk->variables; i++)
        scratch[rk->at.direction + i] = vec_zero();
    sweep_map(rk, &rk->start, start_record(rk, scratch), curved, scratch + rk->at.sensitivities, rk->states,
              scratch);
    for (int step = 0; step < rk->steps; step++) {
        rk->method->forward(rk, step, curved, scratch);
        if (curved > 0)
            add_hessian(rk, &rk->rate, rate_record(rk, scratch, step, 0), rk->stages, scratch);
    }
    sweep_map(rk, &rk->finish, finish_record(rk, scratch), curved, jacobian, rk->rows, scratch);

    const integrator_source *source = rk->sources;
    vec *entry = out + rk->rows;
    for (int e = 0; e < rk->jacobian_count; e++, source++)
        *entry++ = source->row < 0 ? vec_zero() : jacobian[source->column * rk->rows + source->row];
    for (int e = 0; weights && e < rk->hessian_count; e++, source++)
        *entry++ = source->row < 0 || curved == 0 ? vec_zero() : hessian[source->row * size + source->column];
    mark_failures(succeeded, out, rk->rows + rk->jacobian_count);
}

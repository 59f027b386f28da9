/* What the algorithms compute from the stored derivatives. */
#include "../nlp.h"

KERNEL void multiply_run(entry_run run, const real *values, product_kind kind, real weight, const real *x,
                         real *y) {
    const real own = weight * x[run.row];
    if (kind == TIMES_TRANSPOSE && own == 0)
        return;
    x += run.column;
    real *out = y + run.column, sum = 0;
    vec sums = vec_zero();
    int i = 0;
    for (; i + LANES <= run.length; i += LANES) {
        const vec entries = vec_load(values + i);
        if (kind & TIMES_MATRIX)
            sums += entries * vec_load(x + i);
        if (kind & TIMES_TRANSPOSE)
            vec_store(out + i, vec_load(out + i) + own * entries);
    }
    for (; i < run.length; i++) {
        if (kind & TIMES_MATRIX)
            sum += values[i] * x[i];
        if (kind & TIMES_TRANSPOSE)
            out[i] += own * values[i];
    }
    if (kind & TIMES_MATRIX)
        y[run.row] += weight * (sum + vec_sum(sums));
}

KERNEL void multiply_as(const derivative_part *part, const real *values, product_kind kind, real weight,
                        const real *restrict x, real *restrict y) {
    for (int r = 0; r < part->run_count; values += part->runs[r++].length)
        multiply_run(part->runs[r], values, kind, weight, x, y);
    const single_entry *singles = part->singles;
    for (int e = 0, count = part->single_count; e < count; e++) {
        const real value = weight * values[e];
        if (kind & TIMES_MATRIX)
            y[singles[e].row] += value * x[singles[e].column];
        if (kind & TIMES_TRANSPOSE)
            y[singles[e].column] += value * x[singles[e].row];
    }
}

void part_multiply(const nlp *problem, part_name part, product_kind kind, real weight, const real *x,
                   real *y) {
    if (weight == 0)
        return;
    if (kind == TIMES_MATRIX)
        multiply_as(&derivative_parts[part], part_values(problem, part), TIMES_MATRIX, weight, x, y);
    else if (kind == TIMES_TRANSPOSE)
        multiply_as(&derivative_parts[part], part_values(problem, part), TIMES_TRANSPOSE, weight, x, y);
    else
        multiply_as(&derivative_parts[part], part_values(problem, part), TIMES_BOTH, weight, x, y);
}

/* Raises each of `sizes` to the largest |A(i, j)| scales[j] of its row i. */
static void raise_sizes(const nlp *problem, part_name name, const real *scales, real *sizes) {
    const derivative_part *part = &derivative_parts[name];
    const real *values = part_values(problem, name);
    for (int r = 0; r < part->run_count; r++) {
        const entry_run run = part->runs[r];
        real size = sizes[run.row];
        for (int i = 0; i < run.length; i++)
            size = real_max(size, fabs(*values++) * scales[run.column + i]);
        sizes[run.row] = size;
    }
    for (int e = 0; e < part->single_count; e++) {
        const single_entry entry = part->singles[e];
        sizes[entry.row] = real_max(sizes[entry.row], fabs(values[e]) * scales[entry.column]);
    }
}

void nlp_lagrangian_gradient(nlp *problem, real cost_weight, const constraint_vector *multipliers,
                             primal_vector *gradient) {
    real *weights = FLAT(problem->spare[0]), *sums = FLAT(problem->spare[1]);
    const real *slopes = part_values(problem, PART_GRADIENT);
    for (int i = 0; i < FLAT_VARIABLES; i += LANES)
        vec_store(sums + i, cost_weight * vec_load(slopes + i));
    flatten((const vec *)multipliers->at, N_PATH, N_PATH, weights + FLAT_VARIABLES);
    part_multiply(problem, PART_JACOBIAN, TIMES_TRANSPOSE, 1, weights, sums);
    if (N_PLAYERS > 1) /* without costs, the players seek feasibility together */
        part_multiply(problem, PART_JACOBIAN_COUPLING, TIMES_TRANSPOSE, cost_weight == 0 ? 1 : 0, weights,
                      sums);
    unflatten(sums, N_VARIABLES, (vec *)gradient->at, N_PRIMAL);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PATH; i++)
            gradient->at[b][N_VARIABLES + i] = -multipliers->at[b][i];
    }
}

real nlp_cost_slope(const nlp *problem, const primal_vector *direction) {
    const real *slopes = part_values(problem, PART_GRADIENT);
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            sum += vec_load(slopes + i * N_STAGES + b * LANES) * direction->at[b][i];
    }
    return vec_sum(sum);
}

static real largest_scaled(const real *values, int count, const real *scales, int power) {
    vec largest = vec_zero();
    for (int i = 0; i < count; i += LANES) {
        const vec scale = vec_load(scales + i);
        largest = vec_max(largest, vec_abs(vec_load(values + i)) * (power == 2 ? scale * scale : scale));
    }
    return vec_largest(largest);
}

void nlp_derivative_sizes(nlp *problem, const primal_vector *scale, constraint_vector *rows, real *cost_slope,
                          real *cost_curvature) {
    real *scales = FLAT(problem->spare[0]), *sizes = FLAT(problem->spare[1]);
    flatten((const vec *)scale->at, N_PRIMAL, N_VARIABLES, scales);
    for (int i = 0; i < FLAT_SIZE; i += LANES)
        vec_store(sizes + i, vec_zero());
    raise_sizes(problem, PART_JACOBIAN, scales, sizes);
    raise_sizes(problem, PART_JACOBIAN_COUPLING, scales, sizes);
    raise_sizes(problem, PART_COST_CURVATURE, scales, sizes);
    unflatten(sizes + FLAT_VARIABLES, N_PATH, (vec *)rows->at, N_PATH);
    *cost_slope = largest_scaled(part_values(problem, PART_GRADIENT), FLAT_VARIABLES, scales, 1);
    *cost_curvature = real_max(largest_scaled(sizes, FLAT_VARIABLES, scales, 1),
                               largest_scaled(part_values(problem, PART_COST_DIAGONAL),
                                              derivative_parts[PART_COST_DIAGONAL].count, scales, 2));
}

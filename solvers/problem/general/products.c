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

KERNEL void raise_size(product_kind kind, int row, int column, real value, const real *x, real *y) {
    const int from = kind == TIMES_MATRIX ? column : row, to = kind == TIMES_MATRIX ? row : column;
    y[to] = real_max(fabs(value) * x[from], y[to]);
}

/* Like y += |J| x or y += |J|' x, with maxima in place of the sums. */
KERNEL void raise_sizes(const nlp *problem, product_kind kind, const real *x, real *y) {
    for (part_name name = PART_JACOBIAN; name <= PART_JACOBIAN_COUPLING; name++) {
        const derivative_part *part = &derivative_parts[name];
        const real *values = part_values(problem, name);
        for (int r = 0; r < part->run_count; r++) {
            for (int i = 0; i < part->runs[r].length; i++)
                raise_size(kind, part->runs[r].row, part->runs[r].column + i, *values++, x, y);
        }
        for (int e = 0; e < part->single_count; e++)
            raise_size(kind, part->singles[e].row, part->singles[e].column, values[e], x, y);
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

void nlp_cost_derivatives(nlp *problem, primal_vector *slope, primal_vector *curvature) {
    unflatten(part_values(problem, PART_GRADIENT), N_VARIABLES, (vec *)slope->at, N_PRIMAL);
    *curvature = (primal_vector){0};
    if (derivative_parts[PART_COST_DIAGONAL].count > 0)
        unflatten(part_values(problem, PART_COST_DIAGONAL), N_VARIABLES, (vec *)curvature->at, N_PRIMAL);
}

void nlp_raise_row_sizes(nlp *problem, const primal_vector *columns, constraint_vector *rows) {
    real *flat = FLAT(problem->spare[0]);
    flatten((const vec *)columns->at, N_PRIMAL, N_VARIABLES, flat);
    flatten((const vec *)rows->at, N_PATH, N_PATH, flat + FLAT_VARIABLES);
    raise_sizes(problem, TIMES_MATRIX, flat, flat);
    unflatten(flat + FLAT_VARIABLES, N_PATH, (vec *)rows->at, N_PATH);
}

void nlp_column_sizes(nlp *problem, const constraint_vector *rows, primal_vector *columns) {
    real *flat = FLAT(problem->spare[0]);
    for (int i = 0; i < FLAT_VARIABLES; i += LANES)
        vec_store(flat + i, vec_zero());
    flatten((const vec *)rows->at, N_PATH, N_PATH, flat + FLAT_VARIABLES);
    raise_sizes(problem, TIMES_TRANSPOSE, flat, flat);
    unflatten(flat, N_VARIABLES, (vec *)columns->at, N_PRIMAL);
}

/* Runs the tape for the algorithms. */
#include "../nlp.h"

real nlp_values(nlp *problem, const primal_vector *point, constraint_vector *rows) {
    put_variables(problem, point);
    tape_run(&problem->tape, TAPE_VALUES);
    problem->has_values = 1;
    unflatten(tape_read(&problem->tape, ROWS_AT), N_PATH, (vec *)rows->at, N_PATH);
    /* A game reports its first player's cost, but needs both to be finite. */
    const real *costs = tape_read(&problem->tape, COSTS_AT);
    return isfinite(costs[N_PLAYERS - 1]) ? costs[0] : costs[N_PLAYERS - 1];
}

void nlp_blame_values(nlp *problem) {
    const real *rows = tape_read(&problem->tape, ROWS_AT), *costs = tape_read(&problem->tape, COSTS_AT);
    if (!isfinite(costs[0]) || !isfinite(costs[N_PLAYERS - 1])) {
        problem->fault = (nlp_fault){-1, 0};
        return;
    }
    for (int i = 0; i < FLAT_ROWS; i++) {
        if (!isfinite(rows[i]) && row_matters(problem, FLAT_VARIABLES + i)) {
            problem->fault = (nlp_fault){FLAT_VARIABLES + i, 0};
            return;
        }
    }
}

/* A part is padded with zeros to whole vecs. */
static int is_finite(const nlp *problem, part_name part) {
    const real *values = part_values(problem, part);
    vec not_finite = vec_zero();
    for (int i = 0; i < derivative_parts[part].count; i += LANES)
        not_finite = vec_select(vec_is_finite(vec_load(values + i)), not_finite, vec_of(1));
    return vec_sum(not_finite) == 0;
}

static int has_values_at(const nlp *problem, const primal_vector *point) {
    const real *known = tape_read(&problem->tape, VARIABLES_AT);
    vec changes = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            changes += vec_abs(point->at[b][i] - vec_load(known + i * N_STAGES + b * LANES));
    }
    return problem->has_values && vec_sum(changes) == 0;
}

int nlp_differentiate(nlp *problem, const primal_vector *point, const constraint_vector *multipliers) {
    if (!has_values_at(problem, point)) {
        put_variables(problem, point);
        tape_run(&problem->tape, TAPE_VALUES);
    }
    flatten((const vec *)multipliers->at, N_PATH, N_PATH, tape_at(&problem->tape, MULTIPLIERS_AT));
    tape_run(&problem->tape, TAPE_DERIVATIVES);
    int finite = 1;
    for (part_name part = PART_GRADIENT; part < N_PARTS; part++) {
        if (derivative_parts[part].varies || problem->differentiations == 0)
            finite &= is_finite(problem, part);
    }
    finite = finite || repair_derivatives(problem, point);
    problem->differentiations += finite;
    return finite;
}

int nlp_linearise(nlp *problem, const primal_vector *point, const constraint_vector *multipliers, real *cost,
                  constraint_vector *rows) {
    problem->fault.index = NO_FAULT;
    *cost = nlp_values(problem, point, rows);
    nlp_blame_values(problem);
    return problem->fault.index == NO_FAULT && nlp_differentiate(problem, point, multipliers);
}

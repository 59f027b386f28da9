/* Derivatives that are not finite, as that of |v| v at 0: those at a neighbouring point stand in. */
#include "../nlp.h"

typedef enum { KEEP_ALL, MEND_FIRST, MEND_SECOND, PUT_BACK } exchange_task;

static void exchange(nlp *problem, exchange_task task) {
    real *kept = problem->kept;
    for (part_name part = PART_GRADIENT; part < N_PARTS; part++) {
        real *values = tape_at(&problem->tape, derivative_parts[part].at);
        const int second = part >= PART_COST_DIAGONAL;
        for (int i = 0; derivative_parts[part].varies && i < derivative_parts[part].count; i++, kept++) {
            /* An infinite slope, as of sqrt at 0, is real and stays. */
            const int mends =
                second ? task == MEND_SECOND && !isfinite(*kept) : task == MEND_FIRST && isnan(*kept);
            if (task == PUT_BACK)
                values[i] = *kept;
            else if (task == KEEP_ALL || mends)
                *kept = values[i];
        }
    }
}

/* A variable that would pass a bound moves the other way, unless it is fixed. */
static void differentiate_nearby(nlp *problem, const primal_vector *point, real nudge) {
    put_variables(problem, point);
    real *variables = tape_at(&problem->tape, VARIABLES_AT);
    for (int i = 0; i < FLAT_VARIABLES; i++) {
        const real lower = FLAT_ENTRY(problem->bounds.lower, i), upper = FLAT_ENTRY(problem->bounds.upper, i);
        const real move = nudge * (1 + scattered(i)) * (1 + fabs(variables[i])), moved = variables[i] + move;
        variables[i] += lower < upper && (moved < lower || moved > upper) ? -move : move;
    }
    tape_run(&problem->tape, TAPE_VALUES);
    tape_run(&problem->tape, TAPE_DERIVATIVES);
}

static single_entry entry_of(const derivative_part *part, int number) {
    for (int r = 0; r < part->run_count; number -= part->runs[r++].length) {
        if (number < part->runs[r].length)
            return (single_entry){(flat_index)part->runs[r].row, (flat_index)(part->runs[r].column + number)};
    }
    return part->singles[number];
}

static int blame_slope(nlp *problem, part_name part, int number) {
    const single_entry entry = part == PART_GRADIENT ? (single_entry){(flat_index)number, (flat_index)number}
                                                     : entry_of(&derivative_parts[part], number);
    const int moves =
        FLAT_ENTRY(problem->bounds.lower, entry.column) < FLAT_ENTRY(problem->bounds.upper, entry.column);
    if (!moves || (part != PART_GRADIENT && !row_matters(problem, entry.row)))
        return 0;
    problem->fault = (nlp_fault){entry.row, 1};
    return 1;
}

int repair_derivatives(nlp *problem, const primal_vector *point) {
    exchange(problem, KEEP_ALL);
    for (int side = 1; side >= -1; side -= 2) {
        differentiate_nearby(problem, point, (real)side * JACOBIAN_NUDGE);
        exchange(problem, MEND_FIRST);
        differentiate_nearby(problem, point, (real)side * HESSIAN_NUDGE);
        exchange(problem, MEND_SECOND);
    }
    exchange(problem, PUT_BACK);

    for (part_name part = PART_GRADIENT; part < N_PARTS; part++) {
        real *values = tape_at(&problem->tape, derivative_parts[part].at);
        for (int i = 0; i < derivative_parts[part].count; i++) {
            if (isfinite(values[i]))
                continue;
            if (part < PART_COST_DIAGONAL && blame_slope(problem, part, i))
                return 0;
            values[i] = 0;
        }
    }
    return 1;
}

#include "load.h"

static vec read_limit(const nlp *problem, int at) {
    const vec limit = vec_load(tape_read(&problem->tape, at));
    return vec_select(vec_abs(limit) >= NO_BOUND, limit * REAL_INFINITY, limit);
}

/* Returns whether a value lies between the limits of each variable and constraint. */
static int load_limits(nlp *problem, real tolerance) {
    problem_bounds *bounds = &problem->bounds;
    vec crossed = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const int at = i * N_STAGES + b * LANES;
            const vec lower = bounds->lower.at[b][i] = read_limit(problem, LOWER_LIMITS_AT + at);
            const vec upper = bounds->upper.at[b][i] = read_limit(problem, UPPER_LIMITS_AT + at);
            crossed = vec_select(upper - lower >= 0, crossed, vec_of(1));
        }
    }
    for (int i = 0; vec_sum(crossed) > 0 && i < FLAT_SIZE; i++) {
        const real lower = FLAT_ENTRY(bounds->lower, i), upper = FLAT_ENTRY(bounds->upper, i);
        if (!bounds_are_ordered(lower, upper, tolerance)) {
            problem->fault = (nlp_fault){i, 0};
            return 0;
        }
        FLAT_ENTRY(bounds->lower, i) = real_min(lower, upper);
    }
    return 1;
}

/* Returns whether the guesses are free of NaN. */
static int load_guess(nlp *problem, const real *guesses) {
    int valid = 1;
    for (int row = 0; row < N_VARIABLES; row++) {
        for (int stage = 0; stage < N_STAGES; stage++) {
            const int source = variable_sources[row * N_STAGES + stage];
            real start = source < 0 ? 0 : guesses[source];
            if (!(fabs(start) < NO_BOUND)) {
                const real lower = STAGE_ENTRY(problem->bounds.lower, stage, row),
                           upper = STAGE_ENTRY(problem->bounds.upper, stage, row);
                valid &= !isnan(start);
                start = real_clamp(central_start(lower, upper), lower, upper);
            }
            STAGE_ENTRY(problem->guess, stage, row) = isfinite(start) ? start : 0;
        }
    }
    return valid;
}

solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance) {
    problem->fault.index = NO_FAULT;
    problem->differentiations = problem->has_values = 0;
    const int valid = tape_prepare(&problem->tape, inputs);
    const int ordered = load_limits(problem, tolerance);
    if (!load_guess(problem, inputs + TAPE_PARAMETERS) || !valid)
        return CAUSE_BAD_INPUT;
    return ordered ? CAUSE_NONE : CAUSE_CROSSED_BOUNDS;
}

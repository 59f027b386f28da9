/* From the caller's flat inputs to the problem's parameters, bounds and guess. */
#include "../nlp.h"

static vec as_bounds(vec given) {
    return vec_select(vec_abs(given) >= NO_BOUND, given * REAL_INFINITY, given);
}

/* Returns whether a value lies between the limits of each variable and constraint. Most limits are plainly in
 * order, and are read in lanes. */
static int load_limits(nlp *problem, real tolerance) {
    problem_bounds *bounds = &problem->bounds;
    const real *lower = tape_read(&problem->tape, LOWER_LIMITS_AT),
               *upper = tape_read(&problem->tape, UPPER_LIMITS_AT);
    vec doubtful = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            bounds->lower.at[b][i] = as_bounds(vec_load(lower + i * N_STAGES + b * LANES));
            bounds->upper.at[b][i] = as_bounds(vec_load(upper + i * N_STAGES + b * LANES));
            doubtful = vec_select(bounds->upper.at[b][i] - bounds->lower.at[b][i] >= 0, doubtful, vec_of(1));
        }
    }
    for (int i = 0; vec_sum(doubtful) > 0 && i < FLAT_SIZE; i++) {
        real low, high;
        if (load_bounds(lower[i], upper[i], tolerance, &low, &high) != CAUSE_NONE) {
            problem->fault = (nlp_fault){i, 0};
            return 0;
        }
        FLAT_ENTRY(bounds->lower, i) = low;
    }
    return 1;
}

solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance) {
    problem->fault.index = NO_FAULT;
    problem->differentiations = problem->has_values = 0;
    int valid = tape_prepare(&problem->tape, inputs);
    const int ordered = load_limits(problem, tolerance);
    for (int row = 0; row < N_VARIABLES; row++) {
        for (int stage = 0; stage < N_STAGES; stage++) {
            const int source = variable_sources[row * N_STAGES + stage];
            const real lower = STAGE_ENTRY(problem->bounds.lower, stage, row),
                       upper = STAGE_ENTRY(problem->bounds.upper, stage, row);
            const real given = source < 0 ? 0 : inputs[TAPE_PARAMETERS + source];
            STAGE_ENTRY(problem->guess, stage, row) =
                load_guess(given, default_start(lower, upper), lower, upper, &valid);
        }
    }
#ifdef N_EPIGRAPH_SLACKS
    nlp_start_slacks(problem);
#endif
    return !valid ? CAUSE_BAD_INPUT : ordered ? CAUSE_NONE : CAUSE_CROSSED_BOUNDS;
}

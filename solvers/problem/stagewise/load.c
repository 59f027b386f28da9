/* From the caller's flat inputs to the problem's bounds, parameters and guess. */
#include "bfgs.h"
#include "callbacks.h"

static real given_bound(bound_source source, const real *inputs, int offset) {
    return source.at == NOT_AN_INPUT ? source.value : inputs[source.at + source.stride * offset];
}

/* The lanes of a block that belong to a range. */
static vmask lanes_of(const stage_range *range, int block) {
    const vec stage = vec_lane_numbers() + (real)(block * LANES - range->first);
    return (stage >= 0) & (stage < (real)range->count);
}

static void load_constants(nlp *problem, const stage_range *range) {
    problem_bounds *bounds = &problem->bounds;
    for (int b = range->first / LANES; b * LANES < range->first + range->count; b++) {
        const vmask own = lanes_of(range, b);
        for (int i = 0; i < N_PRIMAL; i++) {
            bounds->lower.at[b][i] = vec_select(own, vec_of(range->lower[i].value), bounds->lower.at[b][i]);
            bounds->upper.at[b][i] = vec_select(own, vec_of(range->upper[i].value), bounds->upper.at[b][i]);
        }
        for (int j = 0; j < N_SOFT; j++) {
            bounds->linear[b][j] = vec_select(own, vec_of(range->linear[j]), bounds->linear[b][j]);
            bounds->quadratic[b][j] = vec_select(own, vec_of(range->quadratic[j]), bounds->quadratic[b][j]);
        }
        vec *constants = problem->parameters[b] + N_USER_PARAMETERS;
        for (int i = 0; i < N_STAGE_CONSTANTS; i++)
            constants[i] = vec_select(own, vec_of(range->constants[i]), constants[i]);
    }
    for (int role = 0; role < N_TERMS; role++) {
        for (int stage = range->first; stage < range->first + range->count; stage++)
            problem->kind[role][stage] = range->kind[role];
    }
}

/* Returns what load_bounds finds wrong first, with that row in `fault`. */
static solve_cause load_run_time_bounds(nlp *problem, const stage_range *range, const real *inputs,
                                        real tolerance) {
    solve_cause cause = CAUSE_NONE;
    for (int i = 0; i < N_PRIMAL; i++) {
        if (range->lower[i].at == NOT_AN_INPUT && range->upper[i].at == NOT_AN_INPUT)
            continue;
        for (int offset = 0; offset < range->count; offset++) {
            const int stage = range->first + offset;
            real lower, upper;
            const solve_cause found =
                load_bounds(given_bound(range->lower[i], inputs, offset),
                            given_bound(range->upper[i], inputs, offset), tolerance, &lower, &upper);
            STAGE_ENTRY(problem->bounds.lower, stage, i) = lower;
            STAGE_ENTRY(problem->bounds.upper, stage, i) = upper;
            if (cause == CAUSE_NONE && found != CAUSE_NONE) {
                problem->fault = fault_of_bound(stage, i);
                cause = found;
            }
        }
    }
    return cause;
}

static void fix(nlp *problem, int stage, int slot, real value) {
    problem_bounds *bounds = &problem->bounds;
    STAGE_ENTRY(bounds->lower, stage, slot) = STAGE_ENTRY(bounds->upper, stage, slot) = value;
    for (int j = 0; j < N_SOFT; j++) {
        if (bound_sides[j].row == slot)
            LANE(bounds->linear[stage / LANES][j], stage % LANES) =
                LANE(bounds->quadratic[stage / LANES][j], stage % LANES) = 0;
    }
}

static int is_soft(const stage_range *range, int slot) {
    int soft = 0;
    for (int j = 0; j < N_SOFT; j++)
        soft |= bound_sides[j].row == slot && range->linear[j] + range->quadratic[j] > 0;
    return soft;
}

static solve_cause load_final(nlp *problem, const real *inputs, real tolerance) {
    solve_cause cause = CAUSE_NONE;
    const int last = N_STAGES - 1;
    const stage_range *last_range = &stage_ranges[N_STAGE_RANGES - 1];
    for (int i = 0; i < N_FINAL; i++) {
        const int slot = final_slots[i];
        const real value = (real)inputs[XFINAL_AT + i];
        const real beyond = real_max(STAGE_ENTRY(problem->bounds.lower, last, slot) - value,
                                     value - STAGE_ENTRY(problem->bounds.upper, last, slot));
        if (beyond > tolerance && !is_soft(last_range, slot)) {
            problem->fault = fault_of_bound(last, slot);
            cause = CAUSE_FINAL_OUTSIDE_BOUNDS;
        }
        fix(problem, last, slot, value);
    }
    return cause;
}

int nlp_fix_initial(nlp *problem, const real *xinit) {
    int finite = 1;
    for (int i = 0; i < N_INITIAL; i++) {
        if (isfinite(xinit[i]))
            fix(problem, 0, initial_slots[i], (real)xinit[i]);
        else
            finite = 0;
    }
    return finite;
}

void nlp_fix_initial_at(nlp *problem, const primal_vector *point) {
    for (int i = 0; i < N_INITIAL; i++)
        fix(problem, 0, initial_slots[i], STAGE_ENTRY(*point, 0, initial_slots[i]));
}

/* `entry` is in x0. The z_init of all stages have the layout of x0, and win where they are given. */
static real given_start(const real *entry) {
#if Z_INIT_AT >= 0
    const real preferred = entry[Z_INIT_AT - X0_AT];
    if (!isnan(*entry) && !(fabs(preferred) >= NO_BOUND))
        return (real)preferred;
#endif
    return (real)*entry;
}

/* Returns whether the range's share of x0 is free of NaN. A state without a guess stays where it was. */
static int load_guesses(nlp *problem, const stage_range *range, const real *inputs) {
    int valid = 1;
    for (int offset = 0; offset < range->count; offset++) {
        const int stage = range->first + offset;
        const real *given = inputs + range->guess_at + offset * range->nvar;
        for (int i = 0; i < N_VARIABLES; i++) {
            const real lower = STAGE_ENTRY(problem->bounds.lower, stage, i),
                       upper = STAGE_ENTRY(problem->bounds.upper, stage, i);
            const real otherwise = i < N_STATES && stage > 0 ? STAGE_ENTRY(problem->guess, stage - 1, i)
                                                             : default_start(lower, upper);
            const real start = range->variable[i] < 0 ? 0 : given_start(given + range->variable[i]);
            STAGE_ENTRY(problem->guess, stage, i) = load_guess(start, otherwise, lower, upper, &valid);
        }
    }
    for (int i = 0; i < N_VARIABLES; i++) {
        for (int stage = range->first; range->idle[i] && stage < range->first + range->count; stage++)
            fix(problem, stage, i, STAGE_ENTRY(problem->guess, stage, i));
    }
    return valid;
}

/* Returns whether the parameters are free of NaN. An infinite parameter can be meant, as in fmin(z, p). */
static int load_parameters(nlp *problem, const stage_range *range, const real *inputs) {
    int valid = 1;
    for (int offset = 0; N_USER_PARAMETERS > 0 && offset < range->count; offset++) {
        const int stage = range->first + offset;
        const real *given = inputs + range->parameters_at + offset * range->npar;
        for (int i = 0; i < range->npar; i++) {
            LANE(problem->parameters[stage / LANES][i], stage % LANES) = (real)given[i];
            valid &= !isnan(given[i]);
        }
    }
    return valid;
}

static int finite_inputs(const real *inputs, int count) {
    int finite = 1;
    for (int i = 0; i < count; i++)
        finite &= isfinite(inputs[i]) != 0;
    return finite;
}

/* The lanes past the last stage have no functions, variables fixed at zero, and slacks without bounds. */
static void load_padding(nlp *problem) {
    for (int i = 0; i < N_PRIMAL; i++) {
        problem->bounds.lower.at[BLOCKS - 1][i] = vec_of(i < N_VARIABLES ? 0 : -REAL_INFINITY);
        problem->bounds.upper.at[BLOCKS - 1][i] = vec_of(i < N_VARIABLES ? 0 : REAL_INFINITY);
    }
    for (int role = 0; role < N_TERMS; role++) {
        for (int stage = N_STAGES; stage < BLOCKS * LANES; stage++)
            problem->kind[role][stage] = -1;
    }
}

solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance) {
    solve_cause cause = CAUSE_NONE;
    int valid = finite_inputs(inputs + XFINAL_AT, N_FINAL);
    load_padding(problem);
    for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++) {
        load_constants(problem, range);
        valid &= load_parameters(problem, range, inputs);
        if (cause == CAUSE_NONE)
            cause = load_run_time_bounds(problem, range, inputs, tolerance);
    }
    if (cause == CAUSE_NONE)
        cause = load_final(problem, inputs, tolerance);
    valid &=
        nlp_fix_initial(problem, inputs + XINIT_AT) || TWO_PHASES; /* the feedback phase checks it then */
    for (const stage_range *range = stage_ranges; range < stage_ranges + N_STAGE_RANGES; range++)
        valid &= load_guesses(problem, range, inputs);
#if BFGS_INPUTS
    valid &= nlp_load_bfgs(problem, inputs);
#endif

    for (term_role role = TERM_COST; role < N_TERMS; role++) {
        for (int b = 0; b < BLOCKS; b++)
            term_prepare(problem, role, b);
    }
#ifdef N_EPIGRAPH_SLACKS
    nlp_start_slacks(problem);
#endif
    problem->differentiations = 0;
#if SENSITIVITIES
    problem->has_measured_hessian = 0;
#endif
#if CALLBACK_TERMS
    valid &= callbacks_load(problem, inputs);
    if (valid && cause == CAUSE_NONE && N_INITIAL > 0 && IS_CALLBACK(TERM_PATH))
        callbacks_excuse_first_stage(problem);
#endif
    return valid ? cause : CAUSE_BAD_INPUT;
}

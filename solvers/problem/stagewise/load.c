#include "load.h"
#include "curvature.h"

#include "callbacks.h"

static real read_bound(bound_source source, const real *inputs, int offset) {
    if (source.at == NOT_AN_INPUT)
        return source.value;
    return as_bound(inputs[source.at + source.stride * offset]);
}

/* The lanes of a block that belong to a run. */
static vmask lanes_of(const stage_range *run, int block) {
    const vec stage = vec_lane_numbers() + (real)(block * LANES - run->first);
    return (stage >= 0) & (stage < (real)run->count);
}

static void load_constants(nlp *problem, const stage_range *run) {
    problem_bounds *bounds = &problem->bounds;
    for (int b = run->first / LANES; b * LANES < run->first + run->count; b++) {
        const vmask own = lanes_of(run, b);
        for (int i = 0; i < N_PRIMAL; i++) {
            bounds->lower.at[b][i] = vec_select(own, vec_of(run->lower[i].value), bounds->lower.at[b][i]);
            bounds->upper.at[b][i] = vec_select(own, vec_of(run->upper[i].value), bounds->upper.at[b][i]);
        }
        for (int j = 0; j < N_SOFT; j++) {
            bounds->linear[b][j] = vec_select(own, vec_of(run->linear[j]), bounds->linear[b][j]);
            bounds->quadratic[b][j] = vec_select(own, vec_of(run->quadratic[j]), bounds->quadratic[b][j]);
        }
        vec *constants = problem->parameters[b] + N_USER_PARAMETERS;
        for (int i = 0; i < N_STAGE_CONSTANTS; i++)
            constants[i] = vec_select(own, vec_of(run->constants[i]), constants[i]);
    }
    for (int role = 0; role < N_TERMS; role++) {
        for (int stage = run->first; stage < run->first + run->count; stage++)
            problem->kind[role][stage] = run->kind[role];
    }
}

/* Returns CAUSE_CROSSED_BOUNDS, with the row in `fault`, if no value lies between the bounds of one. */
static solve_cause load_run_time_bounds(nlp *problem, const stage_range *run, const real *inputs,
                                        real tolerance) {
    solve_cause cause = CAUSE_NONE;
    for (int i = 0; i < N_PRIMAL; i++) {
        if (run->lower[i].at == NOT_AN_INPUT && run->upper[i].at == NOT_AN_INPUT)
            continue;
        for (int offset = 0; offset < run->count; offset++) {
            const int stage = run->first + offset;
            const real lower = read_bound(run->lower[i], inputs, offset),
                       upper = read_bound(run->upper[i], inputs, offset);
            const int ordered = bounds_are_ordered(lower, upper, tolerance);
            STAGE_ENTRY(problem->bounds.lower, stage, i) = ordered ? real_min(lower, upper) : lower;
            STAGE_ENTRY(problem->bounds.upper, stage, i) = upper;
            if (cause == CAUSE_NONE && !ordered) {
                const int variable = i < N_VARIABLES;
                problem->fault = (nlp_fault){variable ? TERM_COST : TERM_PATH, stage,
                                             variable ? run->variable[i] : i - N_VARIABLES};
                cause = isnan(lower) || isnan(upper) ? CAUSE_BAD_INPUT : CAUSE_CROSSED_BOUNDS;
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

static int is_soft(const stage_range *run, int slot) {
    int soft = 0;
    for (int j = 0; j < N_SOFT; j++)
        soft |= bound_sides[j].row == slot && run->linear[j] + run->quadratic[j] > 0;
    return soft;
}

static solve_cause load_final(nlp *problem, const real *inputs, real tolerance) {
    solve_cause cause = CAUSE_NONE;
    const int last = N_STAGES - 1;
    const stage_range *last_run = &stage_ranges[N_STAGE_RANGES - 1];
    for (int i = 0; i < N_FINAL; i++) {
        const int slot = final_slots[i];
        const real value = (real)inputs[XFINAL_AT + i];
        const real beyond = real_max(STAGE_ENTRY(problem->bounds.lower, last, slot) - value,
                                     value - STAGE_ENTRY(problem->bounds.upper, last, slot));
        if (beyond > tolerance && !is_soft(last_run, slot)) {
            problem->fault = (nlp_fault){TERM_COST, last, last_run->variable[slot]};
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

/* For an entry of x0 that is missing: a state stays where it was, and anything else is zero or central. */
static real chosen_start(const nlp *problem, int stage, int slot) {
    const real lower = STAGE_ENTRY(problem->bounds.lower, stage, slot),
               upper = STAGE_ENTRY(problem->bounds.upper, stage, slot);
    real start = slot < N_STATES && stage > 0 ? STAGE_ENTRY(problem->guess, stage - 1, slot)
                                              : central_start(lower, upper);
    start = real_clamp(start, lower, upper);
    return isfinite(start) ? start : 0;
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

/* Returns whether the run's share of x0 is free of NaN. */
static int load_guess(nlp *problem, const stage_range *run, const real *inputs) {
    int valid = 1;
    for (int offset = 0; offset < run->count; offset++) {
        const int stage = run->first + offset;
        const real *given = inputs + run->guess_at + offset * run->nvar;
        for (int i = 0; i < N_VARIABLES; i++) {
            real start = run->variable[i] < 0 ? 0 : given_start(given + run->variable[i]);
            if (!(fabs(start) < NO_BOUND)) {
                valid &= !isnan(start);
                start = chosen_start(problem, stage, i);
            }
            STAGE_ENTRY(problem->guess, stage, i) = start;
        }
    }
    for (int i = 0; i < N_VARIABLES; i++) {
        for (int stage = run->first; run->idle[i] && stage < run->first + run->count; stage++)
            fix(problem, stage, i, STAGE_ENTRY(problem->guess, stage, i));
    }
    return valid;
}

/* Returns whether they are free of NaN. An infinite parameter can be meant, as in fmin(z, p). */
static int load_parameters(nlp *problem, const stage_range *run, const real *inputs) {
    int valid = 1;
    for (int offset = 0; N_USER_PARAMETERS > 0 && offset < run->count; offset++) {
        const int stage = run->first + offset;
        const real *given = inputs + run->parameters_at + offset * run->npar;
        for (int i = 0; i < run->npar; i++) {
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
    for (const stage_range *run = stage_ranges; run < stage_ranges + N_STAGE_RANGES; run++) {
        load_constants(problem, run);
        valid &= load_parameters(problem, run, inputs);
        if (cause == CAUSE_NONE)
            cause = load_run_time_bounds(problem, run, inputs, tolerance);
    }
    if (cause == CAUSE_NONE)
        cause = load_final(problem, inputs, tolerance);
    valid &= nlp_fix_initial(problem, inputs + XINIT_AT) || METHOD_SQP; /* SQP may get xinit later */
    for (const stage_range *run = stage_ranges; run < stage_ranges + N_STAGE_RANGES; run++)
        valid &= load_guess(problem, run, inputs);
#if BFGS_INPUTS
    valid &= nlp_load_curvature(problem, inputs);
#endif

    for (term_role role = TERM_COST; role < N_TERMS; role++) {
        for (int b = 0; model_terms[role].prepared > 0 && b < BLOCKS; b++)
            term_evaluate(problem, role, TERM_PREPARE, b, 0, 0,
                          problem->parameters[b] + model_terms[role].prepared_at);
    }
    problem->differentiations = 0;
#if CALLBACK_TERMS
    valid &= callbacks_load(problem, inputs);
    if (valid && cause == CAUSE_NONE && N_INITIAL > 0 && IS_CALLBACK(TERM_PATH))
        callbacks_excuse_first_stage(problem);
#endif
    return valid ? cause : CAUSE_BAD_INPUT;
}

/* The augmented Lagrangian and penalty method, Algorithm 1 of OpEn: the loop that updates y and c. */
#include "panoc.h"

#define LARGEST_PENALTY BY_PRECISION(1e14, 1e8) /* near 1 / epsilon, the penalty drowns the cost */
#define LARGEST_MULTIPLIER ((real)1e12)         /* M of the paper's set Y = [-M, M] */
#define FIRST_PENALTY_WEIGHT 10 /* the start's penalty term is about this many times its cost */
#define LEAST_FIRST_PENALTY ((real)1e-2)
#define LARGEST_FIRST_PENALTY ((real)1e4)
#define UNBOUNDED_GROWTH 10             /* the penalty's extra factor after an unbounded inner problem */
#define UNFINISHED_DECREASE ((real)0.9) /* the paper's theta, for an inner problem that was cut short */
#define DECREASE_ROUNDINGS 1000 /* a decrease of the infeasibility by fewer rounding errors is noise */

/* The loop gives up once the penalty has grown by FUTILE_GROWTH without halving the infeasibility. It reports
 * infeasibility after at least INFEASIBLE_GROWTH, if the infeasibility is stationary to INFEASIBLE_SLOPE. */
#define FUTILE_GROWTH BY_PRECISION(1e7, 1e4)
#define INFEASIBLE_GROWTH 100
#define INFEASIBLE_SLOPE ((real)1e-3)

void panoc_load(panoc *s, const real *inputs) {
    s->tuning = (panoc_tuning){
        SETTING(inputs, PANOC_INITIAL_PENALTY),     SETTING(inputs, PANOC_PENALTY_FACTOR),
        SETTING(inputs, PANOC_SUFFICIENT_DECREASE), SETTING(inputs, PANOC_INITIAL_TOLERANCE),
        SETTING(inputs, PANOC_TOLERANCE_FACTOR),
    };
    s->iterations = s->outer_iterations = s->evaluations = 0;
    s->errors = UNKNOWN_ERRORS;
}

solve_summary panoc_report(const panoc *s, solve_cause cause, real cost, real *info) {
    info[INFO_OUTER_IT] = (real)s->outer_iterations;
    info[INFO_EVALUATIONS] = (real)s->evaluations;
    info[INFO_PENALTY] = s->penalty;
    return (solve_summary){cause, cost, s->iterations, s->errors};
}

/* Sets the errors of the rows. Returns the infeasibility |F - z|, the paper's z / c and t in one number. */
static real measure_infeasibility(void *problem, panoc *s) {
    row_errors errors = NO_ROW_ERRORS;
    vec gap = vec_zero();
    EACH_LIMITED_VEC(s, v) {
        const vec value = s->values.at[v], z = s->z.at[v];
        add_row_errors(&errors, &s->limits, v, value, z, s->has_y.at[v] * s->y_next.at[v], vec_of(1));
        gap = vec_max(vec_abs(value - z), gap);
    }
    if (ROW_SETS > 0) {
        s->z = s->values;
        project_rows(problem, &s->z);
        EACH_ROW_VEC(v)
        errors.inequalities = vec_max(vec_abs(s->values.at[v] - s->z.at[v]), errors.inequalities);
    }
    s->errors = largest_errors(&errors, s->errors.stationarity);
    return vec_largest(gap);
}

/* Balances the start's squared violation against its cost. A huge penalty isolates the former in psi. */
static real initial_penalty_for(void *problem, panoc *s) {
    panoc_point *point = panoc_iterate(s);
    s->penalty = 1 / REAL_EPSILON;
    panoc_evaluate(problem, s, point);
    const real violation = (point->psi - point->cost) * REAL_EPSILON;
    return real_clamp(FIRST_PENALTY_WEIGHT * real_max(1, fabs(point->cost)) / real_max(1, violation),
                      LEAST_FIRST_PENALTY, LARGEST_FIRST_PENALTY);
}

static void raise_penalty(panoc *s) {
    s->penalty = real_min(s->penalty * real_max(s->tuning.penalty_factor, 1), LARGEST_PENALTY);
    s->gamma = 0;
    s->memory.count = 0;
}

static int is_feasible(const panoc *s) {
    solve_errors others = s->errors;
    others.stationarity = 0;
    return errors_within(&others, &s->settings.tolerance);
}

/* The sufficient decrease test. An unfinished inner problem is hard enough already, so its test is laxer. */
static int needs_more_penalty(const panoc *s, int finished, int violated, real decrease) {
    if (!finished)
        return violated && decrease > UNFINISHED_DECREASE;
    return !is_feasible(s) && (decrease > s->tuning.sufficient_decrease || !s->has_multipliers);
}

static void start(void *problem, panoc *s) {
    const panoc_tuning *tuning = &s->tuning;
    panoc_project(problem, s, &panoc_iterate(s)->u);
    vec multipliers = vec_zero();
    int count = 0;
    EACH_ROW_VEC(v) {
        s->y.at[v] *= s->has_y.at[v];
        s->values.at[v] = s->z.at[v] = s->y_next.at[v] = vec_zero();
        if (ROW_SETS > 0 || vec_any(has_limits(&s->limits, v)))
            s->limited[count++] = v;
        multipliers += vec_where(has_limits(&s->limits, v), s->has_y.at[v]);
    }
    s->limited[count] = -1;
    s->has_rows = count > 0;
    s->has_multipliers = ROW_SETS > 0 || vec_any(multipliers > 0);
    if (tuning->initial_penalty > 0 || !s->has_rows)
        s->penalty = s->has_rows ? tuning->initial_penalty : 1;
    else if (!s->settings.warm_start)
        s->first_penalty = s->penalty = initial_penalty_for(problem, s);
    else /* a penalty that was needed will be needed again, but it must not grow from solve to solve */
        s->penalty =
            real_max(s->first_penalty, s->penalty / (tuning->penalty_factor * tuning->penalty_factor));
    s->gamma = 0;
    s->memory.count = 0;
    EACH_VAR_VEC(v) s->u_multiplier.at[v] = vec_zero();
}

solve_cause panoc_solve(void *problem, panoc *s, const solver_call *call) {
    const method_hooks *hooks = call->hooks;
    s->settings = call->settings;
    const real target = s->settings.tolerance.stationarity;
    start(problem, s);
    real tolerance = s->has_rows ? real_max(s->tuning.initial_tolerance, target) : target;
    real gap_before = REAL_INFINITY, marked_gap = REAL_INFINITY, marked_penalty = 0, decrease = 0;
    for (;;) { /* MOST_OUTER_ITERATIONS or the iteration limit bounds this loop */
        s->inner_start = panoc_iterate(s)->u;
        solve_cause cause = limits_reached(&s->settings, s->iterations, 0);
        if (cause == CAUSE_NONE)
            cause = panoc_minimise(problem, s, tolerance, hooks);
        if (cause == CAUSE_START_NOT_FINITE || cause == CAUSE_STEP_NOT_FINITE)
            return cause;
        if (cause != CAUSE_CONVERGED)
            panoc_evaluate(problem, s, panoc_iterate(s));
        const real gap = measure_infeasibility(problem, s);
        const int violated = violates_limits(&s->errors, &s->settings.tolerance);
        s->outer_iterations++;
#if PRINTLEVEL > 1
        log_progress(hooks, s->outer_iterations == 1 ? "  penalty     gamma" : 0, s->iterations,
                     panoc_iterate(s)->cost, &s->errors, s->penalty, s->gamma);
#endif
        if (cause != CAUSE_UNBOUNDED && errors_within(&s->errors, &s->settings.tolerance))
            return CAUSE_CONVERGED;
        if (cause == CAUSE_ITERATION_LIMIT || cause == CAUSE_TIMEOUT || cause == CAUSE_INTERRUPTED)
            return cause;
        if (cause == CAUSE_UNBOUNDED && violated && s->penalty < LARGEST_PENALTY) {
            panoc_iterate(s)->u = s->inner_start; /* the penalty was too weak: try again */
            s->penalty *= UNBOUNDED_GROWTH;
            raise_penalty(s);
            continue;
        }
        if (cause == CAUSE_UNBOUNDED || (cause == CAUSE_STALLED && !violated))
            return cause;
        if (gap < marked_gap / 2)
            marked_gap = gap, marked_penalty = s->penalty;
        /* A row with a tiny gradient looks infeasible at first, but improves faster as the penalty grows. */
        const int speeds_up = gap_before - gap > real_max(decrease, DECREASE_ROUNDINGS * REAL_EPSILON * gap);
        decrease = gap_before - gap;
        if (violated && s->penalty >= (speeds_up ? LARGEST_PENALTY
                                                 : real_min(FUTILE_GROWTH * marked_penalty, LARGEST_PENALTY)))
            return !speeds_up && s->penalty >= INFEASIBLE_GROWTH * marked_penalty &&
                           s->errors.stationarity < INFEASIBLE_SLOPE * s->penalty * gap
                       ? CAUSE_INFEASIBLE
                       : CAUSE_STALLED;
        if ((s->has_rows && s->outer_iterations >= MOST_OUTER_ITERATIONS) ||
            s->iterations >= s->settings.max_iterations)
            return CAUSE_ITERATION_LIMIT;

        EACH_ROW_VEC(v) /* the multiplier update, projected on Y */
        s->y.at[v] = s->has_y.at[v] * vec_min(vec_max(s->y_next.at[v], vec_of(-LARGEST_MULTIPLIER)),
                                              vec_of(LARGEST_MULTIPLIER));
        if (needs_more_penalty(s, cause != CAUSE_NONE, violated, gap / gap_before))
            raise_penalty(s);
        gap_before = gap;
        tolerance = is_feasible(s) ? target : real_max(tolerance * s->tuning.tolerance_factor, target);
    }
}

#include "../../../abi/method.h"

/* The tape's regions are padded to whole vecs. */
real smooth_values(void *problem, const var_vector *u, row_vector *values) {
    tape_memory *tape = &((taped_panoc *)problem)->tape;
    EACH_VAR_VEC(v) vec_store(tape_at(tape, VARIABLES_AT + v * LANES), u->at[v]);
    tape_run(tape, TAPE_VALUES);
    for (int v = 0; v < VECS_FOR(ROW_COUNT); v++)
        values->at[v] = vec_load(tape_read(tape, ROWS_AT + v * LANES));
    return *tape_read(tape, COSTS_AT);
}

void smooth_gradient(void *problem, const row_vector *weights, var_vector *gradient) {
    tape_memory *tape = &((taped_panoc *)problem)->tape;
    for (int v = 0; v < VECS_FOR(ROW_COUNT); v++)
        vec_store(tape_at(tape, WEIGHTS_AT + v * LANES), weights->at[v]);
    tape_run(tape, TAPE_GRADIENT);
    EACH_VAR_VEC(v) gradient->at[v] = vec_load(tape_read(tape, GRADIENT_AT + v * LANES));
}

static void load(taped_panoc *solver) {
    panoc *s = &solver->method;
    const real *lower = solver->point.lower, *upper = solver->point.upper;
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        ENTRIES(s->lower)[j] = lower[j];
        ENTRIES(s->upper)[j] = upper[j];
        ENTRIES(panoc_iterate(s)->u)[j] = solver->point.x[j];
    }
    s->limits.lower.at[ROW_VECS - 1] = vec_of(-REAL_INFINITY); /* for the spare lanes */
    s->limits.upper.at[ROW_VECS - 1] = vec_of(REAL_INFINITY);
    for (int i = 0; i < ROW_COUNT; i++) {
        ENTRIES(s->limits.lower)[i] = lower[VARIABLE_COUNT + i];
        ENTRIES(s->limits.upper)[i] = upper[VARIABLE_COUNT + i];
        ENTRIES(s->has_y)[i] = row_keeps_multiplier[i];
        ENTRIES(s->y)[i] = solver->point.multiplier[VARIABLE_COUNT + i];
    }
}

static void locate_fault(taped_panoc *solver) {
    general_point *point = &solver->point;
    const panoc *s = &solver->method;
    const int has_cost = isfinite(*tape_read(&solver->tape, COSTS_AT));
    point->fault = FAULT_OF_COST;
    for (int i = 0; has_cost && i < ROW_COUNT && point->fault < 0; i++)
        point->fault = isfinite(CONST_ENTRIES(s->values)[i]) ? FAULT_OF_COST : VARIABLE_COUNT + i;
    point->fault_order = has_cost && point->fault < 0 ? 1 : 0;
    for (int j = 0; point->fault_order && j < VARIABLE_COUNT && point->fault < 0; j++)
        point->fault = isfinite(*tape_read(&solver->tape, GRADIENT_AT + j)) ? FAULT_OF_COST : j;
}

static void take_result(taped_panoc *solver, int finite) {
    general_point *point = &solver->point;
    panoc *s = &solver->method;
    const panoc_point *result = panoc_iterate(s);
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        point->x[j] = CONST_ENTRIES(result->u)[j];
        point->multiplier[j] = ENTRIES(s->u_multiplier)[j];
        point->stationarity[j] = CONST_ENTRIES(result->gradient)[j] + point->multiplier[j];
    }
    EACH_ROW_VEC(v) s->z.at[v] = within_limits(&s->limits, v, s->values.at[v]);
    project_rows(solver, &s->z);
    for (int i = 0; finite && i < ROW_COUNT; i++) {
        point->multiplier[VARIABLE_COUNT + i] = ENTRIES(s->y_next)[i];
        point->violation[VARIABLE_COUNT + i] = ENTRIES(s->values)[i] - ENTRIES(s->z)[i];
    }
}

solve_cause method_load(taped_panoc *solver, const solver_call *call) {
    panoc_load(&solver->method, call->inputs);
    const solve_cause cause = taped_load(&solver->point, &solver->tape, call);
    const int bad_set = cause == CAUSE_NONE ? first_bad_set(solver) : -1;
    if (bad_set < 0)
        return cause;
    solver->point.fault =
        set_members[set_records[bad_set].first] + (bad_set < VARIABLE_SETS ? 0 : VARIABLE_COUNT);
    return CAUSE_CROSSED_BOUNDS;
}

solve_cause method_run(taped_panoc *solver, solver_call *call) {
    if (!call->settings.warm_start && !general_start_cold(&solver->point, call->inputs + TAPE_PARAMETERS))
        return CAUSE_BAD_INPUT;
    load(solver);
    const solve_cause cause = panoc_solve(solver, &solver->method, call);
    const int finite = cause != CAUSE_START_NOT_FINITE && cause != CAUSE_STEP_NOT_FINITE;
    if (!finite)
        locate_fault(solver);
    take_result(solver, finite);
    solver->point.cost = panoc_iterate(&solver->method)->cost;
    return cause;
}

solve_summary method_report(taped_panoc *solver, const solver_call *call, solve_cause cause) {
    if (is_refusal(cause))
        general_start_cold(&solver->point, call->inputs + TAPE_PARAMETERS);
    taped_outputs(&solver->point, &solver->tape, call->outputs);
    return panoc_report(&solver->method, cause, solver->point.cost, call->info);
}

#include "../../../abi/method.h"

/* An independent variable's hard bounds are part of the box U, and its soft ones make a row. */
static void split_limits(shooting_solver *solver) {
    panoc *s = &solver->method;
    const stage_point *point = &solver->stages.point;
    stage_limits(&solver->stages.problem.bounds, &solver->limits);
    s->limits = solver->limits;
    EACH_STAGE_ROW(b, i, v) {
        const vmask independent = nlp_is_independent(b, i);
        const vmask low = independent & is_hard(&s->limits, v, vec_of(-1)),
                    high = independent & is_hard(&s->limits, v, vec_of(1));
        const int at = place_in_u(b, i);
        if (at >= 0) {
            s->lower.at[at] =
                vec_where(independent, vec_select(low, s->limits.lower.at[v], vec_of(-REAL_INFINITY)));
            s->upper.at[at] =
                vec_where(independent, vec_select(high, s->limits.upper.at[v], vec_of(REAL_INFINITY)));
            panoc_iterate(s)->u.at[at] = vec_where(independent, point->primal.at[b][i]);
        }
        s->limits.lower.at[v] = vec_select(low, vec_of(-REAL_INFINITY), s->limits.lower.at[v]);
        s->limits.upper.at[v] = vec_select(high, vec_of(REAL_INFINITY), s->limits.upper.at[v]);
        s->has_y.at[v] = vec_of(i < N_VARIABLES || row_keeps_multiplier[i - N_VARIABLES]);
        s->y.at[v] = vec_where(has_limits(&s->limits, v), point->bound_multiplier.at[b][i]);
    }
}

static void take_result(shooting_solver *solver) {
    panoc *s = &solver->method;
    stage_point *point = &solver->stages.point;
    solve_errors errors;
    smooth_gradient(solver, &s->y_next, &s->direction);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const int at = place_in_u(b, i);
            point->bound_multiplier.at[b][i] =
                STAGE_ROW(s->y_next, b, i) + (at < 0 ? vec_zero() : s->u_multiplier.at[at]);
        }
        for (int i = 0; i < N_STATES; i++)
            point->multiplier.at[b][i] = next_state(&point->gradient, b, i);
    }
    stage_measure(&solver->stages.problem, &solver->limits, point, &errors);
}

/* Finds the function that is not finite at the last trial, and then returns to the iterate. */
static void locate_fault(shooting_solver *solver) {
    nlp *problem = &solver->stages.problem;
    stage_point *point = &solver->stages.point;
    nlp_linearise(problem, &point->primal, &point->multiplier, &point->cost, &point->residual);
    /* A state that is not finite spoils all later stages, so the earliest one is to blame. */
    for (int stage = problem->fault.stage; stage > 0; stage--) {
        for (int i = 0; i < N_STATES; i++) {
            if (!isfinite(STAGE_ENTRY(point->primal, stage, i)))
                problem->fault = (nlp_fault){TERM_DYNAMICS, stage - 1, 0};
        }
    }
    smooth_values(solver, &panoc_iterate(&solver->method)->u, &solver->method.values);
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            point->primal.at[b][i] = vec_select(vec_is_finite(point->primal.at[b][i]), point->primal.at[b][i],
                                                problem->guess.at[b][i]);
    }
    *point = (stage_point){.primal = point->primal, .cost = (real)NAN};
}

solve_cause method_load(shooting_solver *solver, const solver_call *call) {
    panoc_load(&solver->method, call->inputs);
    return stage_load(&solver->stages, call);
}

solve_cause method_run(shooting_solver *solver, solver_call *call) {
    stage_point *point = &solver->stages.point;
    stage_start(&solver->stages, &call->settings);
    split_limits(solver);
    /* This computes the derivatives that are constant. */
    nlp_linearise(&solver->stages.problem, &point->primal, &point->multiplier, &point->cost,
                  &point->residual);
    const solve_cause cause = panoc_solve(solver, &solver->method, call);
    if (cause == CAUSE_START_NOT_FINITE || cause == CAUSE_STEP_NOT_FINITE)
        locate_fault(solver);
    else
        take_result(solver);
    return cause;
}

solve_summary method_report(shooting_solver *solver, const solver_call *call, solve_cause cause) {
    cause = stage_report(&solver->stages, call, cause);
    return panoc_report(&solver->method, cause, solver->stages.point.cost, call->info);
}

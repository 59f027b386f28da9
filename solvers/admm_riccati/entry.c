#include "../abi/method.h"

int method_solve(stage_admm *solver, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    admm *s = &solver->qp.rows;
    stage_point *point = &solver->stages.point;
    riccati_call call = {&solver->stages.problem, point, &solver->qp};
    solve_cause cause = stage_begin_call(&solver->stages, inputs, &s->settings, hooks);
    admm_read_tuning(s, inputs);
    s->iterations = s->polished = 0;
    s->errors = UNKNOWN_ERRORS;
    if (cause == CAUSE_NONE &&
        !nlp_linearise(call.problem, &point->primal, &point->multiplier, &point->cost, &point->residual))
        cause = CAUSE_START_NOT_FINITE;
    if (cause == CAUSE_NONE)
        cause =
            riccati_qp_solve(&call, s->settings.warm_start, MATRICES_VARY || !s->settings.warm_start, hooks);
    admm_report(s, info);
    return stage_end_call(&solver->stages, cause, s->iterations, &s->errors, hooks, outputs, info);
}

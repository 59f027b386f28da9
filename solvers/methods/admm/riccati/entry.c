#include "../../../abi/method.h"
#include "../report.h"

static solve_cause solve_from_start(stage_admm *solver, const method_hooks *hooks) {
    stage_point *point = &solver->stages.point;
    riccati_call call = {&solver->stages.problem, point, &solver->qp, admm_log};
    const int warm = solver->qp.rows.settings.warm_start;
    if (!nlp_linearise(call.problem, &point->primal, &point->multiplier, &point->cost, &point->residual))
        return CAUSE_START_NOT_FINITE;
    return riccati_qp_solve(&call, warm, MATRICES_VARY || !warm, hooks);
}

int method_solve(stage_admm *solver, const real *inputs, real *outputs, real *info,
                 const method_hooks *hooks) {
    admm *s = &solver->qp.rows;
    const solve_cause loaded = stage_begin_call(&solver->stages, inputs, &s->settings, hooks);
    solve_cause cause;
    admm_begin_call(s, inputs);
    do {
        stage_start(&solver->stages, &s->settings);
        cause = loaded == CAUSE_NONE ? solve_from_start(solver, hooks) : loaded;
    } while (admm_falls_back_to_guess(s, cause));
    admm_report(s, info);
    return stage_end_call(&solver->stages, cause, s->iterations, &s->errors, hooks, outputs, info);
}

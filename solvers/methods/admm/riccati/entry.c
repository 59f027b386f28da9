#include "../../../abi/method.h"
#include "../report.h"

solve_cause method_load(stage_admm *solver, const solver_call *call) {
    admm_load(&solver->qp.rows, call);
    return stage_load(&solver->stages, call);
}

solve_cause method_run(stage_admm *solver, solver_call *call) {
    stage_point *point = &solver->stages.point;
    riccati_call qp = {&solver->stages.problem, point, &solver->qp, admm_log};
    const int warm = call->settings.warm_start;
    stage_start(&solver->stages, &call->settings);
    if (!nlp_linearise(qp.problem, &point->primal, &point->multiplier, &point->cost, &point->residual))
        return CAUSE_START_NOT_FINITE;
    return admm_end_run(call, riccati_qp_solve(&qp, warm, MATRICES_VARY || !warm, call->hooks));
}

solve_summary method_report(stage_admm *solver, const solver_call *call, solve_cause cause) {
    cause = stage_report(&solver->stages, call, cause);
    return admm_report(&solver->qp.rows, cause, solver->stages.point.cost, call->info);
}

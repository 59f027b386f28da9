/* SQP Fast: ADMM solves the QP, and hands its result to the interior-point method's iterate. */
#include "state.h"

/* Starts from the interior-point iterate. Its duals are kept away from zero, so a warm start prefers ADMM's
 * own multipliers from the last QP, if there are any. */
static void take_start(sqp_solver *sqp, stage_point *start) {
    ip_solver *qp = &sqp->qp;
    start->primal = ip_iterate(qp)->primal;
    start->multiplier = qp->multiplier;
    if (qp->off_centre && sqp->has_fast_multipliers)
        return;
    start->bound_multiplier = (primal_vector){0};
    for (int b = 0; qp->off_centre && b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) { /* a bound is active if its dual outweighs its distance */
            const bound_side side = bound_sides[j];
            const vec dual = qp->dual.at[b][j], scale = qp->scaling.scale.at[b][side.row];
            const vmask active =
                dual * scale * scale > qp->scaling.cost_scale * ip_iterate(qp)->distance.at[b][j];
            start->bound_multiplier.at[b][side.row] -= vec_where(active, side.sign * dual);
        }
        for (int i = N_VARIABLES; i < N_PRIMAL; i++) {
            const vmask fixed = qp->fixed.at[b][i] > 0;
            start->bound_multiplier.at[b][i] =
                vec_select(fixed, qp->multiplier.at[b][i - N_INPUTS], start->bound_multiplier.at[b][i]);
        }
    }
}

/* Splits ADMM's signed multipliers into the interior-point method's duals, one for each side. */
static void hand_over(ip_solver *qp, const stage_point *result) {
    const problem_bounds *bounds = &qp->problem.bounds;
    ip_iterate(qp)->primal = result->primal;
    qp->multiplier = result->multiplier;
    qp->gradient = result->gradient;
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_SIDES; j++) {
            const vec dual = vec_max(
                -bound_sides[j].sign * result->bound_multiplier.at[b][bound_sides[j].row], vec_zero());
            qp->dual.at[b][j] = qp->pairs.present.at[b][j] * dual;
            if (j < N_SOFT) /* the dual of a soft side's excess */
                qp->dual.at[b][N_SIDES + j] =
                    qp->pairs.present.at[b][N_SIDES + j] * vec_max(bounds->linear[b][j] - dual, vec_zero());
        }
    }
    ip_measure_iterate(qp);
}

solve_cause sqp_solve_fast(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    admm *s = &sqp->fast.rows;
    riccati_call call = {&qp->problem, &sqp->fast_point, &sqp->fast, .logger = 0};
    take_start(sqp, call.centre);
    s->iterations = s->factorisations = 0;
    const solve_cause cause = riccati_qp_solve(&call, qp->off_centre, 1, qp->hooks);
    sqp->stationarity = sqp->fast.first_stationarity;
    sqp->qp_iterations += s->iterations;
    qp->factorisations += s->factorisations;
    if ((sqp->has_fast_multipliers = flag_of_cause(cause) > 0))
        hand_over(qp, call.centre);
    return cause;
}

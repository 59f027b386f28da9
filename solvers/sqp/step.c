/* The step towards a QP's solution, with a filter line search. The multipliers are always the QP's. */
#include "state.h"

#define MARGIN ((real)1e-5)
#define HALVINGS 8
#define HALVINGS_FOR_NAN 40

static int move_to(sqp_solver *sqp, real length) {
    ip_solver *qp = &sqp->qp;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            ip_iterate(qp)->primal.at[b][i] = qp->problem.centre.at[b][i] + length * sqp->step.at[b][i];
    }
    qp->step_length = length;
    return ip_measure_iterate(qp);
}

/* What removing the residuals would add to the cost, to first order. */
static real price_of_residuals(ip_solver *qp) {
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            sum += qp->multiplier.at[b][i] * ip_iterate(qp)->residual.at[b][i];
    }
    return vec_sum(sum);
}

/* `promised` is the model's change of the cost. Judging by the Lagrangian too lets full steps pass near a
 * solution, where the constraints' curvature can raise both the cost and the infeasibility (Ulbrich 2004). */
static int acceptable(sqp_solver *sqp, real promised) {
    ip_solver *qp = &sqp->qp;
    const sqp_standing before = sqp->before, now = sqp_standing_now(sqp);
    const real noise =
        1000 * MODEL_EPSILON * fabs(before.cost) + qp->barrier.smallest_mu * qp->frame.pair_count;
    const real cost = now.cost + real_min(0, price_of_residuals(qp)) - noise;
    if (!filter_accepts(&sqp->filter, now.infeasibility, cost))
        return 0;
    if (before.infeasibility <= sqp->filter.nearly_feasible &&
        -promised > qp->frame.cost_unit * before.infeasibility)
        return cost <= before.cost + MARGIN * qp->step_length * promised;
    if (now.infeasibility > (1 - MARGIN) * before.infeasibility && cost > before.cost)
        return now.infeasibility <= qp->settings.tolerance.equalities;
    filter_add(&sqp->filter, (1 - MARGIN) * before.infeasibility + qp->settings.tolerance.equalities,
               before.cost);
    return 1;
}

#if HESSIAN_BFGS
/* Needs the derivatives of the model's centre, and leaves those of the iterate. */
static int learn_curvature(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    nlp_lagrangian_gradient(&qp->problem, 1, &qp->multiplier, &qp->right_side);
    if (!ip_differentiate(qp, 1))
        return 0;
    ip_learn_curvature(qp, &qp->problem.centre);
    return 1;
}
#endif

/* A step is judged on the problem that its QP models. For an elastic QP, violations count as cost and not as
 * infeasibility, at the centre too. */
static void measure_centre(sqp_solver *sqp) {
    move_to(sqp, 0);
    sqp->before = sqp_standing_now(sqp);
    if (sqp->is_elastic != sqp->centre_is_elastic)
        sqp->filter.count = 0;
}

int sqp_take_step(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real model_cost = sqp_standing_now(sqp).cost;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            sqp->step.at[b][i] = ip_iterate(qp)->primal.at[b][i] - qp->problem.centre.at[b][i];
    }
    qp->problem.modelled = 0;
    if (LINE_SEARCH && (sqp->is_elastic || sqp->centre_is_elastic))
        measure_centre(sqp);
    const real promised = model_cost - sqp->before.cost;

    int halvings = 0;
    for (real length = 1;; length /= 2, halvings++) {
        if (move_to(sqp, length) && (!LINE_SEARCH || halvings >= HALVINGS || acceptable(sqp, promised)))
            break;
        if (halvings == HALVINGS_FOR_NAN) {
            nlp_blame_values(&qp->problem);
            return 0;
        }
    }
    if (halvings >= HALVINGS)
        sqp->filter.count = 0;
    /* A model that is good for only a short way gets more curvature. */
    sqp->least_shift = halvings >= 2 ? real_max(10 * sqp->last_shift, (real)1e-4) : 0;
#if HESSIAN_BFGS
    return sqp->violation.largest > 0 || learn_curvature(sqp);
#else
    return 1;
#endif
}

/* The step towards a QP's solution, with a filter line search. The multipliers are always the QP's. */
#include "state.h"

#define MARGIN ((real)1e-5)
#define HALVINGS 8
#define HALVINGS_FOR_NAN 40

/* A step mends the dynamics if it leaves less than this share of their error. */
#define MENDED_SHARE ((real)0.1)

static int move_to(sqp_solver *sqp, real length) {
    ip_solver *qp = &sqp->qp;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            ip_iterate(qp)->primal.at[b][i] = sqp->target.at[b][i] - (1 - length) * sqp->step.at[b][i];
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

static void measure_start(sqp_solver *sqp) {
    move_to(sqp, 0);
    sqp->before = sqp_standing_now(sqp);
    sqp->filter.too_infeasible = real_max(sqp->before.infeasibility, sqp->filter.too_infeasible);
}

static real dynamics_error(ip_solver *qp) {
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_STATES; i++)
            sum += vec_abs(qp->frame.weight.at[b][i] * ip_iterate(qp)->residual.at[b][i]);
    }
    return vec_sum(sum);
}

/* After a jump of xinit, the old plan looks better than it is, because its states have not followed. So if
 * the rejected step mends the dynamics, the line search starts instead from where the old inputs would really
 * lead. Needs the iterate at the step's end, and returns whether it has moved the start. */
static int start_from_simulation(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real at_end = dynamics_error(qp);
    if (!move_to(sqp, 0) || !(at_end < MENDED_SHARE * dynamics_error(qp)))
        return 0;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            sqp->step.at[b][i] = sqp->target.at[b][i] - ip_iterate(qp)->primal.at[b][i];
    }
    nlp_simulate_step(&qp->problem, &sqp->step);
    measure_start(sqp);
    return 1;
}

int sqp_take_step(sqp_solver *sqp) {
    ip_solver *qp = &sqp->qp;
    const real model_cost = sqp_standing_now(sqp).cost;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            sqp->target.at[b][i] = ip_iterate(qp)->primal.at[b][i];
            sqp->step.at[b][i] = sqp->target.at[b][i] - qp->problem.centre.at[b][i];
        }
    }
    qp->problem.modelled = 0;
    /* A step is judged on the problem that its QP models: for an elastic QP, a violation is a cost. */
    if (sqp->is_elastic != sqp->centre_is_elastic)
        sqp->filter.count = 0;
    if (LINE_SEARCH && (sqp->is_elastic || sqp->centre_is_elastic))
        measure_start(sqp);

    int halvings = 0, may_simulate = N_STATES > 0;
    for (real length = 1;; may_simulate = 0) { /* each round but the first halves the length */
        const int finite = move_to(sqp, length);
        if (finite &&
            (!LINE_SEARCH || halvings >= HALVINGS || acceptable(sqp, model_cost - sqp->before.cost)))
            break;
        if (halvings == HALVINGS_FOR_NAN) {
            nlp_blame_values(&qp->problem);
            return 0;
        }
        if (!(finite && may_simulate && start_from_simulation(sqp)))
            length /= 2, halvings++;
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

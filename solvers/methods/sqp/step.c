/* The step towards a QP's solution, with a filter line search. The multipliers are always the QP's. */
#include "state.h"

#define GAMMA ((real)1e-5) /* the filter's margin, and the Armijo condition's factor */
#define MOST_BACKTRACKS 8  /* after so many, any finite point is accepted */
#define MOST_BACKTRACKS_FOR_NAN 40
#define COST_ROUNDINGS 1000 /* a change of the cost within this many rounding errors is noise */
#define DELTA_W_GROWTH 10   /* of the regularisation, after POOR_MODEL_BACKTRACKS */

/* A step mends the dynamics if it leaves less than this share of their error. */
#define MENDED_SHARE ((real)0.1)

static int move_to(sqp_solver *sqp, real length) {
    ip_solver *qp = &sqp->qp;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            ip_iterate(qp)->primal.at[b][i] = sqp->target.at[b][i] - (1 - length) * sqp->step.at[b][i];
    }
    sqp->step_length = length;
    return ip_measure_iterate(qp);
}

/* `promised` is the model's change of the cost. Judging by the Lagrangian too lets full steps pass near a
 * solution, where the constraints' curvature can raise both the cost and the infeasibility (Ulbrich 2004). */
static int acceptable(sqp_solver *sqp, real promised) {
    ip_solver *qp = &sqp->qp;
    const sqp_measures before = sqp->before, now = sqp_measures_now(sqp);
    const real noise = COST_ROUNDINGS * MODEL_EPSILON * fabs(before.cost) + ip_least_gap(qp);
    const real cost = now.cost + real_min(0, ip_saved_by_violations(qp)) - noise;
    if (!filter_accepts(&sqp->filter, now.infeasibility, cost))
        return 0;
    if (before.infeasibility <= sqp->filter.theta_min &&
        -promised > qp->scaling.cost_scale * before.infeasibility)
        return cost <= before.cost + GAMMA * sqp->step_length * promised;
    if (now.infeasibility > (1 - GAMMA) * before.infeasibility && cost > before.cost)
        return now.infeasibility <= qp->settings.tolerance.equalities;
    filter_add(&sqp->filter, (1 - GAMMA) * before.infeasibility + qp->settings.tolerance.equalities,
               before.cost);
    return 1;
}

static void measure_start(sqp_solver *sqp) {
    move_to(sqp, 0);
    sqp->before = sqp_measures_now(sqp);
    sqp->filter.theta_max = real_max(sqp->before.infeasibility, sqp->filter.theta_max);
}

static real dynamics_error(ip_solver *qp) {
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_STATES; i++)
            sum += vec_abs(qp->scaling.weight.at[b][i] * ip_iterate(qp)->residual.at[b][i]);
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
    const real model_cost = sqp_measures_now(sqp).cost;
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

    int backtracks = 0, may_simulate = N_STATES > 0;
    for (real length = 1;; may_simulate = 0) { /* each round but the first halves the length */
        const int finite = move_to(sqp, length);
        if (finite &&
            (!LINE_SEARCH || backtracks >= MOST_BACKTRACKS || acceptable(sqp, model_cost - sqp->before.cost)))
            break;
        if (backtracks == MOST_BACKTRACKS_FOR_NAN) {
            nlp_blame_values(&qp->problem);
            return 0;
        }
        if (!(finite && may_simulate && start_from_simulation(sqp)))
            length /= 2, backtracks++;
    }
    if (backtracks >= MOST_BACKTRACKS)
        sqp->filter.count = 0;
    sqp->min_delta_w = backtracks >= POOR_MODEL_BACKTRACKS
                           ? real_max(DELTA_W_GROWTH * sqp->last_delta_w, POOR_MODEL_DELTA_W)
                           : 0;
    return !HESSIAN_BFGS || sqp->violation.largest > 0 ||
           ip_differentiate_after_step(qp, &qp->problem.centre);
}

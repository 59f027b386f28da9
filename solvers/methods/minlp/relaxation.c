/* Solves the continuous problem of a node. An integer whose bounds meet leaves the linear system. */
#include "client.h"
#include "steps.h"

/* A node is branched before it has converged, once its cost is known to ROUGH_SHARE of the gap, its
 * infeasibility is below ROUGHLY_FEASIBLE, and some integer is CLEARLY_FRACTIONAL. */
#define ROUGH_SHARE ((real)0.1)
#define ROUGHLY_FEASIBLE ((real)1e-2)
#define CLEARLY_FRACTIONAL ((real)0.05)

#define FAR_RATIO 100                  /* the Lagrangian bound lets a variable move this many sizes */
#define NEARLY_STATIONARY ((real)1e-4) /* that bound ignores the excesses, so they must have settled */

void minlp_impose(ip_solver *ip, const integer_box *box) {
    for (int i = 0; i < N_INTEGERS; i++) {
        INTEGER_ENTRY(ip->problem.bounds.lower, i) = (real)box->lower[i];
        INTEGER_ENTRY(ip->problem.bounds.upper, i) = (real)box->upper[i];
    }
}

/* For a convex problem, the Lagrangian at any multipliers of the right signs bounds the cost from below, once
 * what its slope could gain is taken off. In an infeasible node the multipliers, and so this bound, soar. */
static real lagrangian_bound(ip_solver *ip) {
    const ip_point *point = ip_iterate(ip);
    const problem_bounds *bounds = &ip->problem.bounds;
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            sum += ip->multiplier.at[b][i] * point->residual.at[b][i];
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec slope = ip_stationarity(ip)->at[b][i], value = point->primal.at[b][i];
            const vec reach =
                vec_select(slope > 0, value - bounds->lower.at[b][i], bounds->upper.at[b][i] - value);
            const vec far = FAR_RATIO * (ip->scaling.scale.at[b][i] + vec_abs(value));
            sum -= vec_abs(slope) * (N_SOFT > 0 ? far : vec_min(vec_abs(reach), far));
        }
    }
    return ip_cost(ip) - ip->residuals.mean_product * ip->pairs.count + vec_sum(sum);
}

static int is_fractional(ip_solver *ip) {
    for (int i = 0; i < N_INTEGERS; i++) {
        const real value = INTEGER_ENTRY(ip_iterate(ip)->primal, i);
        if (fabs(value - nearest_whole(value)) > CLEARLY_FRACTIONAL)
            return 1;
    }
    return 0;
}

int minlp_knows_enough(ip_solver *ip) {
    worker *own = (worker *)ip;
    if (!isfinite(own->cutoff) || ip->delta_w > 0 || (N_SOFT > 0 && ip->residuals.dual >= NEARLY_STATIONARY))
        return 0;
    own->bound = lagrangian_bound(ip);
    const real cost = ip_cost(ip), uncertainty = fabs(cost - own->bound);
    return own->bound > own->cutoff ||
           (uncertainty < own->allowed_uncertainty && cost + uncertainty < own->cutoff &&
            ip_iterate(ip)->infeasibility < ROUGHLY_FEASIBLE && is_fractional(ip));
}

static solve_cause run(worker *own, ip_start_kind kind) {
    ip_solver *ip = &own->ip;
    ip->iterations = 0;
    const solve_cause cause = ip_solve_from(ip, kind);
    own->iterations += ip->iterations;
    if (cause == CAUSE_CONVERGED)
        own->bound = ip_cost(ip);
    return callbacks_failed(&ip->problem) ? CAUSE_CALLBACK_ERROR : cause;
}

solve_cause minlp_solve_in(searcher *s, integer_box *box, solve_manner manner, real cutoff) {
    worker *own = s->own;
    const model_logic *logic = &s->solver->logic;
    const int simplifies = N_LINEAR_ROWS > 0 && !(manner & AS_STATED);
    if (simplifies && !logic_narrow_to_box(logic, &own->deduced, box))
        return CAUSE_INFEASIBLE;
    if (simplifies)
        logic_simplify(logic, &own->deduced, &own->ip);
    else if (N_LINEAR_ROWS > 0)
        own->ip.problem.bounds = logic->bounds;
    if (!simplifies)
        minlp_impose(&own->ip, box);
    own->cutoff = cutoff;
    own->allowed_uncertainty = manner & ROUGHLY ? ROUGH_SHARE * (cutoff - s->solver->root_cost) : 0;
    if (manner & WARM) {
        if (N_LINEAR_ROWS > 0) /* a row that the last solve dropped has lost its weight */
            own->ip.scaling.weight = s->solver->root_weight;
        const solve_cause cause = run(own, START_WARM);
        if (cause == CAUSE_CONVERGED || cause == CAUSE_CUT_OFF || cause == CAUSE_INFEASIBLE ||
            minlp_must_stop(cause))
            return cause;
    }
    return run(own, START_COLD);
}

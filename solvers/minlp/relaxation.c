/* Solves the continuous problem of a node. An integer whose bounds meet leaves the linear system. */
#include "../stagewise/callbacks.h"
#include "steps.h"

void minlp_save(ip_solver *ip, snapshot *saved) {
    saved->primal = ip_iterate(ip)->primal;
    saved->multiplier = ip->multiplier;
    saved->dual = ip->dual;
}

void minlp_restore(ip_solver *ip, const snapshot *saved) {
    ip_iterate(ip)->primal = saved->primal;
    ip->multiplier = saved->multiplier;
    ip->dual = saved->dual;
}

void minlp_impose(ip_solver *ip, const integer_box *box) {
    for (int i = 0; i < N_INTEGERS; i++) {
        INTEGER_ENTRY(ip->problem.bounds.lower, i) = (real)box->lower[i];
        INTEGER_ENTRY(ip->problem.bounds.upper, i) = (real)box->upper[i];
    }
}

/* For a convex problem, the Lagrangian at any multipliers of the right signs bounds the cost from below, once
 * what its slope could gain is taken off. In an infeasible node the multipliers, and so this bound, soar. */
int ip_is_hopeless(ip_solver *ip) {
    const real room = minlp_cost(ip) - ip->quality.mean_product * ip->frame.pair_count - ip->cutoff;
    if (!isfinite(room) || ip->shift > 0)
        return 0;
    const ip_point *point = ip_iterate(ip);
    const problem_bounds *bounds = &ip->problem.bounds;
    vec sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_CONSTRAINTS; i++)
            sum += ip->multiplier.at[b][i] * point->residual.at[b][i];
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec slope = ip->right_side.at[b][i], value = point->primal.at[b][i];
            const vec reach =
                vec_select(slope > 0, value - bounds->lower.at[b][i], bounds->upper.at[b][i] - value);
            const vec far = 100 * (ip->frame.unit.at[b][i] + vec_abs(value));
            sum -= vec_abs(slope) * (N_SOFT > 0 ? far : vec_min(vec_abs(reach), far));
        }
    }
    return room + vec_sum(sum) > 0 && (N_SOFT == 0 || ip->quality.dual < (real)1e-4);
}

static solve_cause run(worker *own, ip_start_kind kind) {
    ip_solver *ip = &own->ip;
    ip->iterations = 0;
    const solve_cause cause = ip_start(ip, kind) ? ip_converge(ip) : CAUSE_START_NOT_FINITE;
    own->iterations += ip->iterations;
    return callbacks_failed(&ip->problem) ? CAUSE_CALLBACK_ERROR : cause;
}

solve_cause minlp_solve_in(worker *own, const integer_box *box, int warm, real cutoff) {
    minlp_impose(&own->ip, box);
    own->ip.cutoff = cutoff;
    if (warm) {
        const solve_cause cause = run(own, START_WARM);
        if (cause == CAUSE_CONVERGED || cause == CAUSE_CUT_OFF || cause == CAUSE_INFEASIBLE ||
            minlp_must_stop(cause))
            return cause;
    }
    return run(own, START_COLD);
}

/* The derivatives at a new iterate, with what a step reveals of the Hessian. */
#include "steps.h"

/* A costly Hessian is kept until the iterate has drifted this far, which costs no iterations. */
#define NEGLIGIBLE_DRIFT ((real)0.02)

#define SECANT_MEMORY ((real)0.5) /* the estimate of the missing curvature falls by at most this factor */

int ip_differentiate_after_step(ip_solver *ip, const primal_vector *before) {
    primal_vector *change = &ip->columns.gradient_change, *step = &ip->matrix.bfgs_step;
    if (!HESSIAN_BFGS)
        return ip_differentiate(ip, 1);
    nlp_lagrangian_gradient(&ip->problem, 1, &ip->multiplier, change);
    if (!ip_differentiate(ip, 1))
        return 0;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            change->at[b][i] = ip->gradient.at[b][i] - change->at[b][i];
            step->at[b][i] = ip_iterate(ip)->primal.at[b][i] - before->at[b][i];
        }
    }
    nlp_update_bfgs(&ip->problem, step, change);
    return 1;
}

#if CAN_KEEP_HESSIAN
/* How much a step changes the Hessian's arguments: the scaled variables, and the multipliers relatively. */
static real drift_of_step(const ip_solver *ip) {
    vec moved = vec_zero(), changed = vec_zero(), size = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++)
            moved = vec_max(moved, vec_abs(ip->step.primal.at[b][i]) * ip->scaling.inverse_scale.at[b][i]);
        for (int i = 0; i < N_STATES; i++) {
            changed += vec_abs(ip->step.multiplier.at[b][i]) * ip->scaling.scale.at[b][i];
            size += vec_abs(ip->multiplier.at[b][i]) * ip->scaling.scale.at[b][i];
        }
    }
    return ip->step_length * (vec_largest(moved) + vec_sum(changed) / vec_sum(size));
}
#endif

/* Gauss-Newton leaves out the constraints' curvature. Where that is large, as in the contacts of a legged
 * robot, its steps overshoot for ever. So once the error stops falling or a step is cut, the curvature along
 * each step becomes a regularisation of the next, as in the method of Barzilai and Borwein. */
static int differentiate_with_secant(ip_solver *ip) {
    primal_vector *before = &ip->columns.gradient_change, *after = &ip->matrix.bfgs_step;
    nlp_lagrangian_gradient(&ip->problem, 0, &ip->multiplier, before);
    if (!ip_differentiate(ip, 1))
        return 0;
    nlp_lagrangian_gradient(&ip->problem, 0, &ip->multiplier, after);
    vec curvature = vec_zero(), squared_length = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_VARIABLES; i++) {
            const vec step = ip_iterate(ip)->primal.at[b][i] - ip_trial(ip)->primal.at[b][i];
            const vec scaled = step * ip->scaling.inverse_scale.at[b][i];
            curvature += step * (after->at[b][i] - before->at[b][i]);
            squared_length += scaled * scaled;
        }
    }
    const real estimate = vec_sum(curvature) / (vec_sum(squared_length) * ip->scaling.cost_scale);
    ip->secant_delta_w = real_max(estimate, SECANT_MEMORY * ip->secant_delta_w);
    return 1;
}

int ip_differentiate_new_iterate(ip_solver *ip) {
#if CAN_KEEP_HESSIAN
    ip->hessian_drift += drift_of_step(ip);
    ip->problem.keeps_hessian = ip->hessian_drift < NEGLIGIBLE_DRIFT;
#endif
    if (UPDATES_BFGS)
        return ip_differentiate_after_step(ip, &ip_trial(ip)->primal);
    ip->uses_secant |= IS_GAUSS_NEWTON && (!ip->barrier.adaptive || ip->backtracks >= POOR_MODEL_BACKTRACKS);
    return IS_GAUSS_NEWTON && ip->uses_secant ? differentiate_with_secant(ip) : ip_differentiate(ip, 1);
}

#include "dual_regularisation.h"

/* The first caps, relative to cost_scale / scale^2. A stiffer one gives `final_quaternion` and `households`
 * multipliers that rounding cannot balance. An active bound is stiff at every solution, so its cap is higher.
 */
#define FIXED_CAP BY_PRECISION(1e5, 1e3)
#define BOUND_CAP BY_PRECISION(1e9, 1e4)
#define LARGEST_CAP BY_PRECISION(1e17, 1e7)

#define NEGLIGIBLE_LEFTOVER ((real)1e-2) /* of the tolerance on equalities, scaled and not */

/* Caps rise by CAP_GROWTH while the leftover exceeds STUBBORN_SHARE of theta. `cam` and the Netlib QPs need
 * that: their constraints are independent, but only just. */
#define STUBBORN_SHARE ((real)0.1)
#define CAP_GROWTH BY_PRECISION(30, 10)
#define FULL_STEP ((real)0.9)
#define STAGEWISE_WORTH 30
#define GENERAL_WORTH ((real)0.1)

/* Caps above FIXED_CAP fall by CAP_FALL when rounding leaves INACCURATE times the predicted theta. */
#define CAP_FALL 10
#define INACCURATE 10

void ip_reset_caps(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i];
            const vec cap = vec_select(ip_fixed(ip, b, i) > 0, vec_of(FIXED_CAP), vec_of(BOUND_CAP));
            ip->cap.at[b][i] =
                vec_select(nlp_is_independent(b, i), vec_of(KKT_REMOVED), cap * inverse * inverse);
        }
    }
}

void ip_cap_diagonal(ip_solver *ip, int b, real cost_scale) {
    vec *diagonal = ip->matrix.diagonal.at[b];
    const vec *caps = ip->cap.at[b];
    const real delta_w = ip_total_delta_w(ip);
    if (ip_has_qp_start(ip)) /* its mu can be so large that every bound would be capped */
        cost_scale = real_max(cost_scale, ip->residuals.mean_product);
    for (int i = 0; i < N_PRIMAL; i++) { /* the cap leaves room for the Hessian's regularisation */
        const vec inverse = ip->scaling.inverse_scale.at[b][i];
        const vec cap = cost_scale * (i < N_VARIABLES ? caps[i] + delta_w * inverse * inverse : caps[i]);
        const vmask fixed = ip_fixed(ip, b, i) > 0;
        if (ip->has_capped[b]) {
            const vec share = may_be_capped(i) ? vec_min(cap / diagonal[i], vec_of(1)) : vec_of(1);
            ip->share.at[b][i] = vec_select(fixed, vec_zero(), share);
            diagonal[i] = vec_min(diagonal[i], cap);
        }
        diagonal[i] = vec_select(fixed, cap, diagonal[i]);
    }
}

real ip_remove_leftover(ip_solver *ip) {
    const real negligible = NEGLIGIBLE_LEFTOVER * ip->settings.tolerance.equalities;
    vec largest = vec_zero(), sum = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; (ip->has_capped[b] || ip->has_fixed[b]) && i < N_PRIMAL; i++) {
            const vec solution = ip->step.primal.at[b][i];
            vec step = vec_where(ip_fixed(ip, b, i) == 0, solution);
            if (ip->has_capped[b]) {
                step = ip->share.at[b][i] * solution + ip->offset.at[b][i];
                ip->offset.at[b][i] += ip->share.at[b][i] * (solution - step);
            }
            const vec leftover = ip_trial(ip)->primal.at[b][i] = solution - step;
            const vec size = vec_abs(leftover), scaled = size * ip->scaling.inverse_scale.at[b][i];
            ip->step.primal.at[b][i] = step;
            ip->columns.right_side.at[b][i] += ip->matrix.diagonal.at[b][i] * leftover;
            largest = vec_max(vec_where(vec_max(size, scaled) > negligible, scaled), largest);
            sum += scaled;
        }
    }
    ip->step.leftover = vec_sum(sum);
    return vec_largest(largest);
}

/* A row without a strict interior keeps a leftover of about mu / dual, which falls with mu and is no fault.
 * So a cap rises only if its row's leftover changes the cost by more than a multiple of the products d y. The
 * multiple is low in a general problem, where long chains of constraints are regularised too. */
static real worth_raising(const ip_solver *ip, int is_feasible) {
    const real mu = ip->barrier.mu, final_mu = 2 * ip->barrier.smallest_mu;
    /* After a full step, only the caps can keep a product high, as in `bicycle`. */
    const int is_full = ip->step_length > FULL_STEP;
    if (is_full && mu < final_mu)
        return is_feasible ? mu : 0;
    const real largest = is_full && is_feasible ? mu : real_max(ip->residuals.largest_product, mu);
    const real product = largest - (is_feasible ? 0 : final_mu);
    return (NLP_HAS_STAGES ? STAGEWISE_WORTH : GENERAL_WORTH) * real_max(product, 0);
}

int ip_raise_caps(ip_solver *ip, int is_feasible) {
    const int matters =
        is_feasible ? !ip->step.is_inexact || ip->keeps_residuals || !NLP_HAS_STAGES : ip->step.is_inexact;
    if (!matters || !(ip->step.leftover > STUBBORN_SHARE * ip_iterate(ip)->infeasibility))
        return 0;
    const real worth = worth_raising(ip, is_feasible);
    vec raised = vec_zero();
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; (ip->has_capped[b] || ip->has_fixed[b]) && i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i], cap = ip->cap.at[b][i];
            const vec cost = vec_abs(ip_trial(ip)->primal.at[b][i] * ip->gradient.at[b][i]);
            const vmask rises =
                (cost > worth) & (cap < LARGEST_CAP * inverse * inverse) & (cap < KKT_REMOVED);
            ip->cap.at[b][i] = vec_select(rises, CAP_GROWTH * cap, cap);
            raised += vec_where(rises, vec_of(1));
        }
    }
    return vec_any(raised > 0);
}

/* A QP's constraints are linear, so a step leaves more of theta than predicted only if rounding has spoilt
 * the linear system. Caps that are too stiff do that, as in `qp_without_interior`. */
void ip_lower_caps(ip_solver *ip) {
    const real theta = ip_iterate(ip)->infeasibility, before = ip_trial(ip)->infeasibility;
    const real predicted = (1 - ip->step_length) * before + ip->step.leftover;
    if (!nlp_is_qp() || theta <= real_max(INACCURATE * predicted, STUBBORN_SHARE * before) ||
        ip_is_feasible(ip, 1))
        return;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i], cap = ip->cap.at[b][i];
            const vmask falls = (cap > FIXED_CAP * inverse * inverse) & (cap < KKT_REMOVED);
            ip->cap.at[b][i] = vec_select(falls, cap / CAP_FALL, cap);
        }
    }
}

/* The adjoint of the optimality conditions. With their matrix K, and the weights a of the variables and b of
 * the multipliers, K [v; w] = -[a; b]; the gradient with respect to t is then v' d(grad L)/dt + w' dc/dt.
 *
 * Each bound counts as active or not, which removes the barrier's smoothing. An active one holds its row by a
 * quadratic penalty, as a fixed row is held. The penalty's slope is the gradient with respect to the bound.
 */
#include "../../problem/sensitivity.h"
#include "../../abi/method.h"
#include "steps.h"

#define INVERSE_DELTA_C ((real)1e8) /* the penalty's weight, relative to cost_scale / scale^2 */
#define INACTIVE_SHARE ((real)1e-3) /* this much of an inactive bound's y / d keeps the matrix regular */
#define DUAL_SHARE ((real)0.25)     /* scaled duals are large where the guess was the minimum of the cost */
#define WEAKLY_ACTIVE 10            /* a pair with d and y below this many sqrt(mu) is weakly active */

/* Iterative refinement ends when the held rows move by less than NEGLIGIBLE of the solution's size, in which
 * a scaled multiplier counts MULTIPLIER_RATIO times less than a variable. */
#define MOST_REFINEMENTS 4
#define NEGLIGIBLE ((real)1e-7)
#define MULTIPLIER_RATIO 1000

/* Fills the diagonal, `held` and target.is_active. Returns whether some bound is weakly active. */
static int find_active_set(ip_solver *ip, primal_vector *held) {
    const ip_point *point = ip_iterate(ip);
    const real cost_scale = ip->scaling.cost_scale;
    const real unclear =
        WEAKLY_ACTIVE * sqrt(real_max(ip->residuals.mean_product, ip->barrier.smallest_mu) / cost_scale);
    vec clearest = vec_of(REAL_INFINITY);
    for (int b = 0; b < BLOCKS; b++) {
        vec *diagonal = ip->matrix.diagonal.at[b];
        for (int i = 0; i < N_PRIMAL; i++) {
            held->at[b][i] = vec_where(ip->fixed.at[b][i] > 0, vec_of(1));
            diagonal[i] = vec_zero();
        }
        for (int j = 0; j < N_SIDES; j++) {
            const int row = bound_sides[j].row;
            const vec scale = ip->scaling.scale.at[b][row], inverse = ip->scaling.inverse_scale.at[b][row];
            const vec distance = point->distance.at[b][j] * inverse,
                      dual = ip->dual.at[b][j] * scale / cost_scale;
            const vmask present = ip->pairs.present.at[b][j] > 0, active = dual > distance;
            vmask holds = active;
            clearest = vec_min(clearest, vec_select(present, vec_max(distance, DUAL_SHARE * dual), clearest));
            if (j < N_SOFT) {
                const vec excess = point->distance.at[b][N_SIDES + j] * inverse;
                const vec excess_dual = ip->dual.at[b][N_SIDES + j] * scale / cost_scale;
                const vmask soft = active & (ip->pairs.present.at[b][N_SIDES + j] > 0);
                const vmask passed = soft & (excess > excess_dual);
                clearest = vec_min(clearest, vec_select(soft, vec_max(excess, excess_dual), clearest));
                diagonal[row] += vec_where(passed, ip->problem.bounds.quadratic[b][j]);
                holds = vec_select(passed, vec_zero(), vec_where(active, vec_of(1))) > 0;
            }
            ip->target.is_active.at[b][j] = vec_where(active, vec_of(1));
            held->at[b][row] = vec_select(holds, vec_of(1), held->at[b][row]);
            diagonal[row] +=
                vec_select(active, vec_zero(), INACTIVE_SHARE * ip->dual.at[b][j] / point->distance.at[b][j]);
        }
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i];
            const vec penalty = vec_select(nlp_is_independent(b, i), vec_of(KKT_REMOVED),
                                           INVERSE_DELTA_C * cost_scale * inverse * inverse);
            diagonal[i] = vec_select(held->at[b][i] > 0, penalty, diagonal[i]);
        }
    }
    return vec_smallest(clearest) < unclear;
}

static derivative_status factor(ip_solver *ip, primal_vector *held) {
    nlp *problem = &ip->problem;
    const primal_vector *point = &ip_iterate(ip)->primal;
    nlp_discard_model(problem);
    if (HESSIAN_EXACT && (ip->hessian_drift > 0 || QUADRATIC_MODEL)) /* the stored one is another point's */
        nlp_differentiate(problem, point, &ip->multiplier);
#if !HESSIAN_EXACT
    nlp_measure_hessian(problem, point, &ip->multiplier);
#endif
    const int unclear = find_active_set(ip, held);
    const kkt_matrix matrix = ip_matrix(ip, 1, 1, 0);
    if (!kkt_factor(&ip->kkt, problem, &matrix))
        return NLPGEN_NOT_UNIQUE;
    return unclear ? NLPGEN_AT_KINK : NLPGEN_SMOOTH;
}

/* Solves with the held rows at zero, and finds their multipliers. Returns whether all can be held. */
static int solve_held(ip_solver *ip, const primal_vector *held, primal_vector *multipliers) {
    primal_vector *v = &ip->step.primal;
    *multipliers = (primal_vector){0};
    for (int round = 0; round < MOST_REFINEMENTS; round++) {
        kkt_solve(&ip->kkt, &ip->problem, &ip->columns.right_side, &ip->rows.right_side, v,
                  &ip->step.multiplier);
        vec error = vec_zero(), size = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            for (int i = 0; i < N_PRIMAL; i++) {
                const vec moved = held->at[b][i] * v->at[b][i], change = ip->matrix.diagonal.at[b][i] * moved;
                v->at[b][i] -= moved;
                multipliers->at[b][i] += change;
                error = vec_max(error, vec_abs(moved) * ip->scaling.inverse_scale.at[b][i]);
                size = vec_max(size, (vec_abs(v->at[b][i]) * ip->scaling.inverse_scale.at[b][i]));
                size = vec_max(size, vec_abs(multipliers->at[b][i]) * ip->scaling.scale.at[b][i] *
                                         (1 / ip->scaling.cost_scale) / MULTIPLIER_RATIO);
                ip->columns.right_side.at[b][i] += change;
            }
        }
        if (vec_largest(error) <= NEGLIGIBLE * vec_largest(size))
            return 1;
    }
    return 0;
}

/* A fixed row's gradient goes to the bound that its sign names. `by_lower` enters as solve_held left it. */
static void assign_to_bounds(ip_solver *ip, const primal_vector *held, primal_vector *by_lower,
                             primal_vector *by_upper) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec passed = (1 - held->at[b][i]) * ip->matrix.diagonal.at[b][i] * ip->step.primal.at[b][i];
            const vec slope = ip->columns.by_bound.at[b][i] = -by_lower->at[b][i] - passed;
            const vec fixed = vec_where(ip->fixed.at[b][i] > 0, slope);
            by_lower->at[b][i] = vec_where(ip->gradient.at[b][i] >= 0, fixed);
            by_upper->at[b][i] = fixed - by_lower->at[b][i];
        }
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            (side.sign > 0 ? by_lower : by_upper)->at[b][side.row] +=
                ip->target.is_active.at[b][j] * ip->columns.by_bound.at[b][side.row];
        }
    }
}

/* This works in the vectors that only an iteration needs, and keeps the factors for the next call. */
int method_vjp(void *workspace, const double *weights, double *gradient) {
    ip_solver *ip = workspace;
    primal_vector *held = &ip_trial(ip)->primal, *by_lower = &ip->by_bounds[0], *by_upper = &ip->by_bounds[1];
    if (!ip->is_optimal)
        return NLPGEN_NO_SOLUTION;
    if (!ip->has_sensitivity_factors)
        ip->derivative_status = factor(ip, held);
    ip->has_sensitivity_factors = 1;
    if (ip->derivative_status == NLPGEN_NOT_UNIQUE)
        return NLPGEN_NOT_UNIQUE;
    if (!nlp_spread_weights(&ip->problem, &ip->multiplier, weights, &ip->columns.right_side,
                            &ip->rows.right_side))
        return NLPGEN_NOT_OFFERED;

    const int consistent = solve_held(ip, held, by_lower);
    assign_to_bounds(ip, held, by_lower, by_upper);
    const nlp_adjoint adjoint = {&ip_iterate(ip)->primal, &ip->step.primal,    by_lower, by_upper,
                                 &ip->multiplier,         &ip->step.multiplier};
    nlp_gather_gradient(&ip->problem, &adjoint, gradient);
    return consistent ? ip->derivative_status : NLPGEN_AT_KINK;
}

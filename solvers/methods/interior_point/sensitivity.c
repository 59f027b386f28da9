/* The adjoint of the optimality conditions. With their matrix K, and the weights a of the variables and b of
 * the multipliers, K [v; w] = -[a; b]; the gradient with respect to t is then v' d(grad L)/dt + w' dc/dt.
 *
 * Each bound counts as active or not, which removes the barrier's blur. An active one holds its row by a
 * stiff spring, as a fixed row is held, and the spring's force is the gradient with respect to that bound.
 */
#include "sensitivity.h"

#include "../../abi/method.h"

#define STIFFNESS ((real)1e8) /* relative to cost_unit / unit^2 */
#define REFINEMENTS 4
#define NEGLIGIBLE ((real)1e-7)

/* Fills the diagonal, `held` and, for each side, `pull` with whether it is active. Returns whether some pair
 * has both its members so near to zero that it may be either. */
static int classify(ip_solver *ip, primal_vector *held) {
    const ip_point *point = ip_iterate(ip);
    const real cost_unit = ip->frame.cost_unit;
    const real blur = 10 * sqrt(real_max(ip->quality.mean_product, ip->barrier.smallest_mu) / cost_unit);
    vec clearest = vec_of(REAL_INFINITY);
    for (int b = 0; b < BLOCKS; b++) {
        vec *diagonal = ip->diagonal.at[b];
        for (int i = 0; i < N_PRIMAL; i++) {
            held->at[b][i] = vec_where(ip->frame.anchor.at[b][i] > 0, vec_of(1));
            diagonal[i] = vec_zero();
        }
        for (int j = 0; j < N_SIDES; j++) {
            const int row = bound_sides[j].row;
            const vec unit = ip->frame.unit.at[b][row], inverse = ip->frame.inverse_unit.at[b][row];
            const vec distance = point->distance.at[b][j] * inverse,
                      dual = ip->dual.at[b][j] * unit / cost_unit;
            const vmask present = ip->frame.present.at[b][j] > 0, active = dual > distance;
            vmask holds = active;
            clearest = vec_min(clearest, vec_select(present, vec_max(distance, dual), clearest));
            if (j < N_SOFT) {
                const vec excess = point->distance.at[b][N_SIDES + j] * inverse;
                const vec spare = ip->dual.at[b][N_SIDES + j] * unit / cost_unit;
                const vmask soft = active & (ip->frame.present.at[b][N_SIDES + j] > 0);
                const vmask passed = soft & (excess > spare);
                clearest = vec_min(clearest, vec_select(soft, vec_max(excess, spare), clearest));
                diagonal[row] += vec_where(passed, ip->problem.bounds.quadratic[b][j]);
                holds = vec_select(passed, vec_zero(), vec_where(active, vec_of(1))) > 0;
            }
            ip->pull.at[b][j] = vec_where(active, vec_of(1));
            held->at[b][row] = vec_select(holds, vec_of(1), held->at[b][row]);
            /* A trace of the barrier settles a variable that nothing else does. */
            diagonal[row] +=
                vec_select(active, vec_zero(), (real)1e-3 * ip->dual.at[b][j] / point->distance.at[b][j]);
        }
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->frame.inverse_unit.at[b][i];
            const vec spring = vec_select(nlp_is_independent(b, i), vec_of(KKT_REMOVED),
                                          STIFFNESS * cost_unit * inverse * inverse);
            diagonal[i] = vec_select(held->at[b][i] > 0, spring, diagonal[i]);
        }
    }
    return vec_smallest(clearest) < blur;
}

static derivative_status factor(ip_solver *ip, primal_vector *held) {
    nlp *problem = &ip->problem;
    const primal_vector *point = &ip_iterate(ip)->primal;
#if METHOD_SQP
    problem->modelled = 0;
    for (int i = 0; i < N_VARIABLES; i++)
        problem->regularisation[i] = vec_zero();
#endif
    if (HESSIAN_EXACT && (ip->drift > 0 || METHOD_SQP))
        nlp_differentiate(problem, point, &ip->multiplier);
#if !HESSIAN_EXACT
    nlp_measure_hessian(problem, point, &ip->multiplier);
#endif
    const int unclear = classify(ip, held);
    const kkt_matrix matrix = ip_matrix(ip, 1, 1, 0);
    if (!kkt_factor(&ip->kkt, problem, &matrix))
        return NLPGEN_NOT_UNIQUE;
    return unclear ? NLPGEN_AT_KINK : NLPGEN_SMOOTH;
}

/* Solves with the held rows at zero. Returns whether they can all be held, and leaves their forces in
 * `forces`. */
static int solve_held(ip_solver *ip, const primal_vector *held, primal_vector *forces) {
    primal_vector *v = &ip->step.primal;
    *forces = (primal_vector){0};
    for (int round = 0; round < REFINEMENTS; round++) {
        kkt_solve(&ip->kkt, &ip->problem, &ip->right_side, &ip->spare_rows, v, &ip->step.multiplier);
        vec leak = vec_zero(), size = vec_zero();
        for (int b = 0; b < BLOCKS; b++) {
            for (int i = 0; i < N_PRIMAL; i++) {
                const vec given = held->at[b][i] * v->at[b][i], force = ip->diagonal.at[b][i] * given;
                v->at[b][i] -= given;
                forces->at[b][i] += force;
                leak = vec_max(leak, vec_abs(given) * ip->frame.inverse_unit.at[b][i]);
                size = vec_max(size, (vec_abs(v->at[b][i]) * ip->frame.inverse_unit.at[b][i]));
                size = vec_max(size, vec_abs(forces->at[b][i]) * ip->frame.unit.at[b][i] *
                                         (1 / ip->frame.cost_unit) / 1000);
                ip->right_side.at[b][i] += force;
            }
        }
        if (vec_largest(leak) <= NEGLIGIBLE * vec_largest(size))
            return 1;
    }
    return 0;
}

/* A fixed row's force goes to the side that its multiplier names. `by_lower` holds the forces before. */
static void share_forces(ip_solver *ip, const primal_vector *held, primal_vector *by_lower,
                         primal_vector *by_upper) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec passed = (1 - held->at[b][i]) * ip->diagonal.at[b][i] * ip->step.primal.at[b][i];
            const vec slope = ip->right_side.at[b][i] = -by_lower->at[b][i] - passed;
            const vec fixed = vec_where(ip->frame.anchor.at[b][i] > 0, slope);
            by_lower->at[b][i] = vec_where(ip->gradient.at[b][i] >= 0, fixed);
            by_upper->at[b][i] = fixed - by_lower->at[b][i];
        }
        for (int j = 0; j < N_SIDES; j++) {
            const bound_side side = bound_sides[j];
            (side.sign > 0 ? by_lower : by_upper)->at[b][side.row] +=
                ip->pull.at[b][j] * ip->right_side.at[b][side.row];
        }
    }
}

/* Works in the vectors that only an iteration needs, and keeps the factors for the next call. */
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
    if (!nlp_spread_weights(&ip->problem, &ip->multiplier, weights, &ip->right_side, &ip->spare_rows))
        return NLPGEN_NOT_OFFERED;

    const int consistent = solve_held(ip, held, by_lower);
    share_forces(ip, held, by_lower, by_upper);
    const nlp_adjoint adjoint = {&ip_iterate(ip)->primal, &ip->step.primal,    by_lower, by_upper,
                                 &ip->multiplier,         &ip->step.multiplier};
    nlp_gather_gradient(&ip->problem, &adjoint, gradient);
    return consistent ? ip->derivative_status : NLPGEN_AT_KINK;
}

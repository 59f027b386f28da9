/* Inertia correction, Algorithm IC of W&B: delta_w cost_scale / scale^2 is added to the Hessian's diagonal,
 * and grows until the Hessian is positive definite along the constraints. */
#include "steps.h"

#define DELTA_W_0 ((real)1e-2) /* W&B: 1e-4 */
#define DELTA_W_MIN BY_PRECISION(1e-20, 1e-10)
#define DELTA_W_MAX BY_PRECISION(1e30, 1e15) /* W&B: 1e40 */
#define KAPPA_W_MINUS ((real)0.5)            /* W&B: 1/3 */
#define KAPPA_W_PLUS 8
#define KAPPA_W_PLUS_FIRST 100 /* while no regularisation has been needed */
#define MOST_ATTEMPTS 64       /* enough to grow from DELTA_W_MIN to DELTA_W_MAX */

/* After MOST_REGULARISED_STEPS in a row, the constraints' curvature is left out instead. It returns after
 * the first step that is not good, or at the latest after 2 * MOST_REGULARISED_STEPS. */
#define MOST_REGULARISED_STEPS 30
#define GOOD_STEP_BACKTRACKS 3
#define GOOD_STEP_LENGTH ((real)0.01)

/* Regularisation damps all variables alike, although the wrong curvature may lie in a few constraints. Some
 * instances of the control problems in benchmarks/ then crawl to the iteration limit. */
static int factor_without_constraint_curvature(ip_solver *ip) {
    const int steps = ip->regularised_steps - MOST_REGULARISED_STEPS;
    if (!HESSIAN_EXACT || client.owns_hessian || !ip->scaling.cost_is_curved || ip->delta_w > 0 || steps < 0)
        return 0;
    const int went_well = ip->backtracks < GOOD_STEP_BACKTRACKS && ip->step_length > GOOD_STEP_LENGTH;
    int used = steps == 0 || (went_well && steps < 2 * MOST_REGULARISED_STEPS);
    if (used) {
        const kkt_matrix matrix = ip_matrix(ip, 1, 0, 0);
        ip->factorisations++;
        used = kkt_factor(&ip->kkt, &ip->problem, &matrix);
    }
    ip->regularised_steps = used ? ip->regularised_steps + 1 : 0;
    return used;
}

/* Steps IC-3 and IC-5. */
static real next_delta_w(const ip_solver *ip, int attempt) {
    const int is_first = !(ip->last_delta_w > 0);
    const real guess = is_first ? DELTA_W_0 : real_max(KAPPA_W_MINUS * ip->last_delta_w, DELTA_W_MIN);
    return attempt == 0 && guess > ip->delta_w ? guess
                                               : ip->delta_w * (is_first ? KAPPA_W_PLUS_FIRST : KAPPA_W_PLUS);
}

int ip_factor(ip_solver *ip, real min_delta_w, const constraint_vector *delta_c) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) { /* one division gives both inverses */
            const vec distance = ip_iterate(ip)->distance.at[b][j], present = ip->pairs.present.at[b][j];
            const vec dual = ip->dual.at[b][j] + (1 - present), inverse = 1 / (distance * dual);
            ip->inverse_distance.at[b][j] = inverse * dual;
            ip->inverse_dual.at[b][j] = inverse * distance * present;
        }
    }
    const real cost_weight = delta_c ? 0 : 1; /* in a quadratic model, all curvature is the cost's */
    const kkt_matrix matrix =
        ip_matrix(ip, cost_weight, nlp_is_modelled(&ip->problem) ? cost_weight : 1, delta_c);
    ip->delta_w = min_delta_w;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && ip->delta_w <= DELTA_W_MAX; attempt++) {
        ip_fill_diagonal(ip, matrix.cost_scale);
        ip->factorisations++;
        if (kkt_factor(&ip->kkt, &ip->problem, &matrix)) {
            if (attempt > 0)
                ip->last_delta_w = ip->delta_w;
            ip->regularised_steps = ip->delta_w > 0 && !delta_c ? ip->regularised_steps + 1 : 0;
            return 1;
        }
        if (attempt == 0 && !delta_c && factor_without_constraint_curvature(ip))
            return 1;
        ip->delta_w = next_delta_w(ip, attempt);
    }
    return 0;
}

real ip_factor_ahead(ip_solver *ip, real min_delta_w, real last_delta_w) {
    ip->last_delta_w = last_delta_w;
    ip->factored = ip_factor(ip, min_delta_w, 0);
    const real needed = ip->factored ? ip->delta_w : 0;
    ip->delta_w = ip->last_delta_w = 0;
    return needed;
}

int ip_has_right_inertia(ip_solver *ip, real delta_w) {
    return ip_factor(ip, delta_w, 0) && ip->delta_w == delta_w;
}

/* Inertia correction, Algorithm IC of W&B: a multiple delta_w of a scaled diagonal is added to the Hessian,
 * and grows until the Hessian is positive definite along the constraints. */
#include "steps.h"

#define DELTA_W_0 ((real)1e-2) /* W&B: 1e-4 */
#define DELTA_W_MIN BY_PRECISION(1e-14, 1e-10)
#define DELTA_W_MAX BY_PRECISION(1e30, 1e15) /* W&B: 1e40 */
#define KAPPA_W_PLUS 4                       /* W&B: 8 */
#define KAPPA_W_PLUS_FIRST 10                /* while no regularisation has been needed; W&B: 100 */
#define MOST_ATTEMPTS 80                     /* enough to grow from DELTA_W_MIN to DELTA_W_MAX */

/* W&B's factor is 1/3. It is squared after a LONG_STEP, as a trust region would grow. */
#define KAPPA_W_MINUS ((real)0.5)
#define LONG_STEP ((real)0.5)

/* The first guess is at most this many optimality errors. Near a solution, a wrong inertia is mostly
 * rounding, and DELTA_W_0 would freeze a stiff problem such as `households`. */
#define DELTA_W_PER_ERROR 10

/* A QP counts as convex if its Hessian, plus this scaled regularisation, is positive definite. */
#define FLAT_CURVATURE BY_PRECISION(1e-10, 1e-4)

/* Steps IC-3 and IC-5. */
static real next_delta_w(const ip_solver *ip, int attempt) {
    const int is_first = !(ip->last_delta_w > 0);
    const real fall =
        ip->step_length >= LONG_STEP && ip->backtracks == 0 ? KAPPA_W_MINUS * KAPPA_W_MINUS : KAPPA_W_MINUS;
    const real usual = is_first ? DELTA_W_0 : fall * ip->last_delta_w;
    const real guess = real_max(real_min(DELTA_W_PER_ERROR * ip_optimality_error(ip), usual), DELTA_W_MIN);
    return attempt == 0 && guess > ip->delta_w ? guess
                                               : ip->delta_w * (is_first ? KAPPA_W_PLUS_FIRST : KAPPA_W_PLUS);
}

/* An infinite dual regularisation takes the constraints out of the system, and leaves the Hessian alone. */
void ip_test_convexity(ip_solver *ip) {
    constraint_vector *delta_c = &ip_trial(ip)->residual;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++) {
            const vec inverse = ip->scaling.inverse_scale.at[b][i];
            const vec flat = FLAT_CURVATURE * ip->scaling.cost_scale * inverse * inverse;
            ip->matrix.diagonal.at[b][i] = vec_select(ip_fixed(ip, b, i) > 0, vec_of(KKT_REMOVED), flat);
        }
        for (int i = 0; i < N_CONSTRAINTS; i++)
            delta_c->at[b][i] = vec_of(KKT_REMOVED);
    }
    const kkt_matrix matrix = ip_matrix(ip, 1, 1, delta_c);
    ip->factorisations++;
    ip->convexity = kkt_factor(&ip->kkt, &ip->problem, &matrix) ? CONVEX : NOT_CONVEX;
}

static void invert_pairs(ip_solver *ip) {
    for (int b = 0; b < BLOCKS; b++) {
        for (int j = 0; j < N_PAIRS; j++) { /* one division gives both inverses */
            const vec distance = ip_iterate(ip)->distance.at[b][j], present = ip->pairs.present.at[b][j];
            const vec dual = ip->dual.at[b][j] + (1 - present), inverse = 1 / (distance * dual);
            ip->inverse_distance.at[b][j] = inverse * dual;
            ip->inverse_dual.at[b][j] = inverse * distance * present;
        }
    }
}

static int factor(ip_solver *ip, kkt_matrix matrix) {
    matrix.is_convex = ip_is_convex_qp(ip);
    ip_fill_diagonal(ip, matrix.cost_scale);
    ip->factorisations++;
    return kkt_factor(&ip->kkt, &ip->problem, &matrix);
}

int ip_factor(ip_solver *ip, real min_delta_w, const constraint_vector *delta_c) {
    invert_pairs(ip);
    const real cost_weight = delta_c ? 0 : 1; /* in a quadratic model, all curvature is the cost's */
    kkt_matrix matrix = ip_matrix(ip, cost_weight, nlp_is_modelled(&ip->problem) ? cost_weight : 1, delta_c);
    ip->delta_w = min_delta_w;
    ip->is_saddle = 0;
    if (factor(ip, matrix))
        return 1;
    /* The restoration phase falls back on Gauss-Newton. With regularisation `shuttle_reentry` crawls there.
     */
    if (delta_c && matrix.constraint_weight > 0) {
        ip->is_saddle = 1;
        matrix.constraint_weight = 0;
        if (factor(ip, matrix))
            return 1;
    } else if (ip_may_be_convex_qp(ip)) {
        ip_test_convexity(ip);
        if (ip_is_convex_qp(ip))
            return factor(ip, matrix);
    }
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        ip->delta_w = next_delta_w(ip, attempt);
        if (!(ip->delta_w <= DELTA_W_MAX))
            break;
        if (factor(ip, matrix)) {
            ip->last_delta_w = ip->delta_w;
            return 1;
        }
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

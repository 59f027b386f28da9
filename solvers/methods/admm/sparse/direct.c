/* The direct method: each step solves with an LDL' factorisation of the quasi-definite KKT matrix
 *
 *     [ P + sigma I   A'       ]
 *     [ A             -1 / rho ]
 */
#include "state.h"

#define SIGMA_GROWTH 100 /* after a factorisation with the wrong inertia */
#define SIGMA_MAX 1      /* the size of the equilibrated entries */

/* Without `inverse_rho`, A is left out. Returns whether the inertia is that of a convex problem. */
static int factorise(sparse_qp *qp, sparse_factor *factor, real sigma, const real *inverse_rho) {
    real *entries = sparse_cleared(factor);
    const sparse_index *places = factor_places;
    for (int e = 0; e < P_COUNT; e++)
        entries[places[e]] = qp->P[e];
    places += P_COUNT;
    for (int e = 0; inverse_rho && e < A_COUNT; e++)
        entries[places[e]] = qp->A[e];
    places += A_COUNT;
    for (int j = 0; j < VARIABLE_COUNT; j++)
        entries[places[j]] += sigma;
    for (int i = 0; i < ROW_COUNT; i++)
        entries[places[VARIABLE_COUNT + i]] = inverse_rho ? -inverse_rho[i] : -1;
    qp->rows.factorisations++;
    return sparse_factorise(factor, 0) == ROW_COUNT;
}

int is_convex(sparse_qp *qp, real margin) { return factorise(qp, &qp->factors[0], margin, 0); }

static void solve(sparse_qp *qp, int steps) {
    sparse_solve(&qp->factors[steps], (real *)qp->unknowns, (real *)qp->unknowns);
}

/* Solves for [x; nu] with the right side [sigma x - q; z - y / rho]. Then A x = z + (nu - y) / rho. */
static void solve_kkt_system(sparse_qp *qp, admm *s) {
    const row_vector *inverse = &s->steps[ADMM_ITERATING].inverse;
    vec *rows = qp->unknowns + UNKNOWN_ROWS_AT / LANES;
    EACH_VAR_VEC(v) qp->unknowns[v] = qp->sigma * qp->x.at[v] - qp->q.at[v];
    EACH_ROW_VEC(v) rows[v] = s->z.at[v] - s->y.at[v] * inverse->at[v];
    solve(qp, ADMM_ITERATING);
    EACH_VAR_VEC(v) qp->x.at[v] = qp->unknowns[v];
    EACH_ROW_VEC(v) s->Ax.at[v] = s->z.at[v] + (rows[v] - s->y.at[v]) * inverse->at[v];
}

/* Polishing's matrix is badly conditioned, so it takes a step of iterative refinement from x and y. */
static void refine(sparse_qp *qp, admm *s, int steps) {
    vec *rows = qp->unknowns + UNKNOWN_ROWS_AT / LANES;
    times_p(qp, &qp->x, &qp->Px);
    times_a(qp, &qp->x, &s->y, &s->Ax, &qp->Aty);
    EACH_VAR_VEC(v) qp->unknowns[v] = -(qp->Px.at[v] + qp->q.at[v] + qp->Aty.at[v]);
    EACH_ROW_VEC(v) rows[v] = s->z.at[v] - s->Ax.at[v];
    solve(qp, steps);
    EACH_VAR_VEC(v) qp->x.at[v] += qp->unknowns[v];
    EACH_ROW_VEC(v) {
        s->y_tilde.at[v] = s->y.at[v] + rows[v];
        s->Ax.at[v] = s->z.at[v] + rows[v] * s->steps[steps].inverse.at[v];
    }
}

solve_cause qp_update_x(void *back_end, admm *s, int steps) {
    sparse_qp *qp = back_end;
    admm_steps *sizes = &s->steps[steps];
    /* Rounding can spoil the signs of the pivots. A larger sigma mends that. */
    for (real sigma = SIGMA; !sizes->factored; sigma *= SIGMA_GROWTH) {
        if (sigma > SIGMA_MAX)
            return CAUSE_FACTORISATION;
        sizes->factored = factorise(qp, &qp->factors[steps], sigma, ENTRIES(sizes->inverse));
        if (steps == ADMM_ITERATING)
            qp->sigma = sigma;
    }
    if (steps == ADMM_ITERATING)
        solve_kkt_system(qp, s);
    else if (POLISHES)
        refine(qp, s, steps);
    return CAUSE_NONE;
}

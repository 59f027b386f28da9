/* Steps by conjugate gradients on (P + sigma I + A' rho A) d = -(the step's gradient at x), with a diagonal
 * preconditioner. That gradient vanishes as ADMM converges, so a fixed reduction of it is enough. */
#include "state.h"

#define REDUCTION ((real)0.05)
#define MOST_STEPS (2 * VARIABLE_COUNT + 10)

/* A direction without positive curvature ends the solve later. */
int is_convex(sparse_qp *qp, real margin) { return (void)qp, (void)margin, 1; }

static void precondition(sparse_qp *qp, const real *rho) {
    for (int j = 0; j < VARIABLE_COUNT; j++) {
        const int last = p_starts[j + 1] - 1;
        real sum = last >= p_starts[j] && p_rows[last] == j ? SIGMA + qp->P[last] : SIGMA;
        for (int e = a_starts[j]; e < a_starts[j + 1]; e++)
            sum += rho[a_rows[e]] * qp->A[e] * qp->A[e];
        ENTRIES(qp->preconditioner)[j] = reciprocal(sum);
    }
}

/* product = P x + A'(y + rho (A x - z)), and s->reached = A x. Null stands for y = z = 0. */
static void apply(sparse_qp *qp, const x_vector *x, const admm *offsets, x_vector *product) {
    admm *s = &qp->rows;
    times_a(qp, x, &s->y, &s->reached, &qp->reaction);
    EACH_ROW_VEC(v) {
        const vec rho = s->steps[ADMM_ITERATING].rho.at[v];
        s->force.at[v] =
            offsets ? s->y.at[v] + rho * (s->reached.at[v] - s->z.at[v]) : rho * s->reached.at[v];
    }
    times_a(qp, x, &s->force, &qp->spare_rows, &qp->reaction);
    times_p(qp, x, product);
    EACH_X_VEC(v) product->at[v] += qp->reaction.at[v];
}

solve_cause qp_step(void *back_end, admm *s, int steps) {
    sparse_qp *qp = back_end;
    x_vector *residual = &qp->spare[0], *scaled = &qp->spare[1], *direction = &qp->spare[2],
             *product = &qp->spare[3];
    if (!s->steps[steps].factored)
        precondition(qp, ENTRIES(s->steps[steps].rho));
    s->steps[steps].factored = 1;
    apply(qp, &qp->x, s, product);
    EACH_X_VEC(v) {
        residual->at[v] = -(product->at[v] + qp->q.at[v]);
        direction->at[v] = qp->preconditioner.at[v] * residual->at[v];
    }
    real size = x_dot(residual, direction);
    const real enough = real_max(REDUCTION * REDUCTION * size, REAL_MIN);
    for (int k = 0; k < MOST_STEPS && size > enough; k++) {
        apply(qp, direction, 0, product);
        EACH_X_VEC(v) product->at[v] += SIGMA * direction->at[v];
        const real curvature = x_dot(direction, product), length = size * reciprocal(curvature),
                   before = size;
        if (!(curvature > 0))
            return CAUSE_NOT_CONVEX;
        EACH_X_VEC(v) {
            qp->x.at[v] += length * direction->at[v];
            residual->at[v] -= length * product->at[v];
            scaled->at[v] = qp->preconditioner.at[v] * residual->at[v];
        }
        size = x_dot(residual, scaled);
        const real share = size * reciprocal(before);
        EACH_X_VEC(v) direction->at[v] = scaled->at[v] + share * direction->at[v];
    }
    times_a(qp, &qp->x, &s->y, &s->reached, &qp->reaction);
    return CAUSE_NONE;
}

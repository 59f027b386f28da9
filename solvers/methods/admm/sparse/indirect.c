/* The indirect method solves (P + sigma I + A' rho A) d = -g by conjugate gradients with a Jacobi
 * preconditioner, where g is the augmented Lagrangian's gradient at x. */
#include "state.h"

#define CG_REDUCTION ((real)0.05) /* of the residual; a fixed one suffices, as g vanishes at a solution */
#define MOST_CG_STEPS (2 * VARIABLE_COUNT + 10) /* exact arithmetic would need VARIABLE_COUNT */

/* Conjugate gradients report negative curvature when they meet it. */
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

/* Sets product = P x + A'(y + rho (A x - z)) and s->Ax. Without `with_offsets`, y and z count as 0. */
static void apply(sparse_qp *qp, const var_vector *x, int with_offsets, var_vector *product) {
    admm *s = &qp->rows;
    times_a(qp, x, &s->y, &s->Ax, &qp->Aty);
    EACH_ROW_VEC(v) {
        const vec rho = s->steps[ADMM_ITERATING].rho.at[v];
        s->y_tilde.at[v] = with_offsets ? s->y.at[v] + rho * (s->Ax.at[v] - s->z.at[v]) : rho * s->Ax.at[v];
    }
    times_a(qp, x, &s->y_tilde, &qp->spare_rows, &qp->Aty);
    times_p(qp, x, product);
    EACH_VAR_VEC(v) product->at[v] += qp->Aty.at[v];
}

solve_cause qp_update_x(void *back_end, admm *s, int steps) {
    sparse_qp *qp = back_end;
    var_vector *residual = &qp->spare[0], *scaled = &qp->spare[1], *direction = &qp->spare[2],
               *product = &qp->spare[3];
    if (!s->steps[steps].factored)
        precondition(qp, ENTRIES(s->steps[steps].rho));
    s->steps[steps].factored = 1;
    apply(qp, &qp->x, 1, product);
    EACH_VAR_VEC(v) {
        residual->at[v] = -(product->at[v] + qp->q.at[v]);
        direction->at[v] = qp->preconditioner.at[v] * residual->at[v];
    }
    real size = var_dot(residual, direction);
    const real enough = real_max(CG_REDUCTION * CG_REDUCTION * size, REAL_MIN);
    for (int k = 0; k < MOST_CG_STEPS && size > enough; k++) {
        apply(qp, direction, 0, product);
        EACH_VAR_VEC(v) product->at[v] += SIGMA * direction->at[v];
        const real curvature = var_dot(direction, product), length = size * reciprocal(curvature),
                   before = size;
        if (!(curvature > 0))
            return CAUSE_NOT_CONVEX;
        EACH_VAR_VEC(v) {
            qp->x.at[v] += length * direction->at[v];
            residual->at[v] -= length * product->at[v];
            scaled->at[v] = qp->preconditioner.at[v] * residual->at[v];
        }
        size = var_dot(residual, scaled);
        const real beta = size * reciprocal(before);
        EACH_VAR_VEC(v) direction->at[v] = scaled->at[v] + beta * direction->at[v];
    }
    times_a(qp, &qp->x, &s->y, &s->Ax, &qp->Aty);
    return CAUSE_NONE;
}

/* ADMM's back end for f(x) = x'P x / 2 + q'x with sparse P and A. Everything here is scaled: the user's x is
 * x_to_user x. */
#ifndef NLPGEN_SPARSE_QP_H
#define NLPGEN_SPARSE_QP_H

#include "../../../kernels/dense/strided.h"
#include "../../first_order/general/point.h"
#include "../admm.h"

#if QP_IS_TAPED
#include "../../first_order/general/taped.h"
#endif
#if !INDIRECT
#include "../../../kernels/sparse/factor.h"
#endif

/* OSQP's sigma, and in double its default: the weight of |x - last x|^2 / 2, which makes a step unique. */
#define SIGMA BY_PRECISION(1e-6, 1e-3)

#if ROW_COUNT < 65536 && VARIABLE_COUNT < 65536 && P_COUNT < 65536 && A_COUNT < 65536
typedef unsigned short qp_index;
#else
typedef int qp_index;
#endif

/* Generated: the patterns by columns, of A and of P's upper triangle. */
INTERNAL const qp_index p_starts[VARIABLE_COUNT + 1];
INTERNAL const qp_index p_rows[AT_LEAST_ONE(P_COUNT)];
INTERNAL const qp_index a_starts[VARIABLE_COUNT + 1];
INTERNAL const qp_index a_rows[AT_LEAST_ONE(A_COUNT)];

#if QP_IS_TAPED
/* For each row of A, its index in [x; g]. */
INTERNAL const int row_indices[AT_LEAST_ONE(ROW_COUNT)];
#endif

#if !INDIRECT
/* The places in the factor of P's entries, of A's, and of the diagonal. */
INTERNAL const sparse_index factor_places[P_COUNT + A_COUNT + SPARSE_SIZE];
#endif

/* The QP in the user's units, with the limits of `point` on A x + offset. */
typedef struct {
    const real *P, *q, *A, *offset;
    real constant;
} qp_data;

typedef struct {
    general_point point;
    admm rows;
    real given[AT_LEAST_ONE(P_COUNT + A_COUNT)]; /* P and A as they were when they were scaled */
    real P[AT_LEAST_ONE(P_COUNT)], A[AT_LEAST_ONE(A_COUNT)];
    int has_matrices;
    var_vector q, x_to_user, x_from_user;
    row_vector from_user;
    real constant, cost_from_user;

    var_vector x, kept_x;
    var_vector Px, Aty; /* P x and A'y, as of the last qp_residuals */
    var_vector spare[INDIRECT ? 4 : 2];
    row_vector spare_rows;
#if INDIRECT
    var_vector preconditioner;
#else
    sparse_factor factors[ADMM_STEP_SETS];
    vec unknowns[UNKNOWN_ROWS_AT / LANES + ROW_VECS]; /* x, some padding, and the multipliers */
    real sigma;
#endif
#if QP_IS_TAPED
    tape_memory tape;
#endif
} sparse_qp;

/* products.c */
INTERNAL void times_p(const sparse_qp *qp, const var_vector *x, var_vector *product);
/* Computes both A x and A'y, in one pass over A. */
INTERNAL void times_a(const sparse_qp *qp, const var_vector *x, const row_vector *y, row_vector *Ax,
                      var_vector *Aty);

/* scaling.c: takes new P and A. Returns CAUSE_NONE, or what is wrong with them. */
INTERNAL solve_cause take_matrices(sparse_qp *qp, const qp_data *data);

/* direct.c or indirect.c: whether P + margin I is positive definite, as far as that solver can tell. */
INTERNAL int is_convex(sparse_qp *qp, real margin);

#endif

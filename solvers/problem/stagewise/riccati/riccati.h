/* The Riccati recursion for
 *
 *     minimise  sum_k  z_k' H_k z_k / 2 + g_k' z_k     subject to  x_{k+1} = G_k z_k + b_k - R_k y_k,
 *
 * with z = [x; u], multipliers y, G from the problem's dynamics, and a diagonal R that is zero unless they
 * are soft. The generator chooses between two forms. Small stages are bound by latency, and run on scalars
 * that stay in their lanes. Larger ones are transposed, so that a vec holds part of a matrix row.
 */
#ifndef NLPGEN_RICCATI_H
#define NLPGEN_RICCATI_H

#include "../../../kernels/simd/reciprocal.h"
#include "../../nlp.h"

/* Below this, a pivot is a zero that rounding has blurred. */
#define SMALLEST_PIVOT BY_PRECISION(1e-40, 1e-25)

/* The unknowns that the first stage has beyond its inputs. Fixed states have so large a diagonal that it
 * alone gives their tiny steps, and with them the multipliers that hold them. */
#define FREE_INITIAL_STATES (INITIAL_STATES_FIXED ? 0 : N_STATES)

/* Each defines `riccati`, and riccati_cleared_matrix(r, block), in which H is assembled with its entry
 * (i, j <= i) at MATRIX_AT(i, j). */
#if SCALAR_RICCATI
#include "scalar_riccati.h"
#else
#include "dense_riccati.h"
#endif

/* Factors a block whose H is assembled, after the blocks that follow it. `delta_c` is R, or null. Unless
 * `new_dynamics`, G is as at the last factorisation. Returns 0 at the first pivot that is not positive. */
INTERNAL int riccati_factor(riccati *r, const nlp *problem, int block, const vec *delta_c, int new_dynamics);

/* The variables' rows of `primal` hold g before and z after. */
INTERNAL void riccati_solve(riccati *r, const nlp *problem, primal_vector *primal, const constraint_vector *b,
                            constraint_vector *y);

#endif

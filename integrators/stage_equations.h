/* The equations of an implicit step from y: k_i = rate(Y_i), where Y_i = y + sum_j a_ij k_j.
 *
 * Their Jacobian with respect to k is M, with the blocks M_ij = (i == j) I - a_ij J_i and J_i = d rate / d y
 * at Y_i.
 */
#ifndef NLPGEN_STAGE_EQUATIONS_H
#define NLPGEN_STAGE_EQUATIONS_H

#include "lane_lu.h"
#include "method.h"

static inline lane_lu stage_factors(const integrator *rk, vec *scratch) {
    return lane_lu_at(rk->stages * rk->states, scratch + rk->at.factors);
}

/* Factors M, from the partials that the tape holds for this step. */
INTERNAL void stage_equations_factor(const integrator *rk, int step, vec *scratch);

/* Leaves k at `slopes` in the scratch space, and the Y_i and their partials on the tape. Returns the lanes
 * that converged. No lane's result depends on the other lanes. */
INTERNAL vmask stage_equations_solve(const integrator *rk, int step, const vec *y, const vec *z, const vec *p,
                                     vec *scratch);

#endif

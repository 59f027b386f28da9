/* The dual regularisation, as in the proximal method of multipliers.
 *
 * A bound acts on its row like a spring of stiffness sigma = y / d, and a fixed row is the limit of an
 * infinite one. Where constraints depend on each other, or leave no strict interior, such springs pull
 * against each other and their duals grow without limit. So the linear system gets a stiffness of at most the
 * row's `cap`, 1 / delta_c. The row then moves further than its bound allows, by delta_c times the change of
 * its dual. This `leftover` is taken off the step, and stays in the residuals of the constraints. It vanishes
 * as the duals settle.
 *
 * With the share = cap / sigma of the stiffness that is kept, the row's step is share * solution + offset. */
#ifndef NLPGEN_IP_DUAL_REGULARISATION_H
#define NLPGEN_IP_DUAL_REGULARISATION_H

#include "steps.h"

/* Every dependence involves a state or a path constraint, so the inputs need no cap. */
static inline int may_be_capped(int row) { return row < N_STATES || row >= N_VARIABLES; }

/* Limits a block of the diagonal to the caps, times `cost_scale`. */
INTERNAL void ip_cap_diagonal(ip_solver *ip, int block, real cost_scale);

/* Takes the leftover off ip->step.primal and stores it in the trial point's `primal`. Changes the right side
 * so that the next solve is a round of iterative refinement. Returns the largest scaled leftover that
 * matters. */
INTERNAL real ip_remove_leftover(ip_solver *ip);

#endif

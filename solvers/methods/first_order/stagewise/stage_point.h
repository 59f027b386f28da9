/* A stage-wise problem's variables with their multipliers, for the first-order methods. */
#ifndef NLPGEN_STAGE_POINT_H
#define NLPGEN_STAGE_POINT_H

#include "../../../problem/nlp.h"
#include "../rows.h"

typedef struct {
    primal_vector primal;           /* the slacks are the path constraints' values */
    primal_vector bound_multiplier; /* the multipliers of the bounds: negative at a lower one */
    primal_vector gradient;         /* of the Lagrangian, without them */
    constraint_vector multiplier, residual;
    real cost; /* with the penalties of soft constraints */
} stage_point;

/* The problem's bounds, as limits of rows. */
INTERNAL void stage_limits(const problem_bounds *bounds, row_limits *limits);

/* From the variables, the bounds' multipliers and the dynamics' multipliers, computes the rest. Returns 0 if
 * a function or a derivative is not finite. */
INTERNAL int stage_measure(nlp *problem, const row_limits *limits, stage_point *point, solve_errors *errors);

#endif

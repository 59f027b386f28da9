/* The last solve in the user's terms. A method that works on an `nlp` begins its workspace with it. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "../abi/call.h"
#include "nlp.h"

/* The method provides this. `row` counts within the variables, the dynamics or the path constraints. */
INTERNAL real quantity_at(const nlp *problem, solve_quantity quantity, int stage, int row);

/* The violation of the user's own inequality. The solver's row may hide a part of it in its slacks' rows. */
static inline real user_violation(const nlp *problem, int stage, int row) {
#ifdef N_EPIGRAPH_SLACKS
    return STAGE_ENTRY(problem->user.violations, stage, N_STATES + row);
#else
    return quantity_at(problem, QUANTITY_INEQ_VIOLATION, stage, row);
#endif
}

/* Writes the outputs. The variables come from `primal`, which is quicker than asking for each. */
INTERNAL void nlp_write_outputs(nlp *problem, const primal_vector *primal, real *outputs);

/* Writes the outputs and returns the cause, which an error of the user's C functions overrides. */
static inline solve_cause nlp_report(nlp *problem, const primal_vector *primal, solve_cause cause,
                                     real *outputs) {
#ifdef N_EPIGRAPH_SLACKS
    if (is_refusal(cause) || callbacks_failed(problem))
        problem->user.cost = problem->user.largest_violation = (real)NAN;
    else
        nlp_measure_user_problem(problem, primal);
#endif
    nlp_write_outputs(problem, primal, outputs);
    callbacks_attach(problem, 0);
    return callbacks_failed(problem) ? CAUSE_CALLBACK_ERROR : cause;
}

#endif

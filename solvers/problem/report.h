/* The last solve in the user's terms. A method that works on an `nlp` begins its workspace with it. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "nlp.h"

/* The method provides this. `row` counts within the variables, the dynamics or the path constraints. */
INTERNAL real quantity_at(const nlp *problem, solve_quantity quantity, int stage, int row);

/* Writes the outputs. The variables come from `primal`, which is quicker than asking for each. */
INTERNAL void nlp_write_outputs(nlp *problem, const primal_vector *primal, real *outputs);

/* Writes the outputs and returns the cause, which an error of the user's C functions overrides. */
static inline solve_cause nlp_report(nlp *problem, const primal_vector *primal, solve_cause cause,
                                     real *outputs) {
    nlp_write_outputs(problem, primal, outputs);
    callbacks_attach(problem, 0);
    return callbacks_failed(problem) ? CAUSE_CALLBACK_ERROR : cause;
}

#endif

/* From a point of the epigraph form to the user's own problem. These functions overwrite the values that
 * nlp_values has stored. While the problem is a quadratic model, they measure that model. */
#ifndef NLPGEN_USER_MEASURES_H
#define NLPGEN_USER_MEASURES_H

#include "nlp.h"

/* Writes the slacks that are tight at `point` into `tight`, which may be the same vector. A slack whose kink
 * has no finite value gets 0. The structure provides this. */
INTERNAL void nlp_tighten_slacks(nlp *problem, const primal_vector *point, primal_vector *tight);

/* Makes the slacks of the guess tight. */
INTERNAL void nlp_start_slacks(nlp *problem);

/* Fills problem->user. */
INTERNAL void nlp_measure_user_problem(nlp *problem, const primal_vector *point);

#endif

/* From the caller's flat inputs to the problem's parameters, bounds and guess. */
#ifndef NLPGEN_GENERAL_LOAD_H
#define NLPGEN_GENERAL_LOAD_H

#include "../../../generated/results.h"
#include "../nlp.h"

/* Returns CAUSE_NONE, or what is wrong with the inputs. The guess is finite in either case. Limits that cross
 * by much less than `tolerance` count as equal. */
INTERNAL solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance);

#endif

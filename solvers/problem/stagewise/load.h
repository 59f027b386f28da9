/* From the caller's flat inputs to the problem's bounds, parameters and guess. */
#ifndef NLPGEN_LOAD_H
#define NLPGEN_LOAD_H

#include "../../../generated/results.h"
#include "../nlp.h"

/* Returns CAUSE_NONE, or what is wrong with the inputs. The guess is finite in either case. An xfinal may
 * lie up to `tolerance` outside its bounds. */
INTERNAL solve_cause nlp_load(nlp *problem, const real *inputs, real tolerance);

/* Fixes the variables xinitidx at the finite entries of xinit, and returns whether those are all. */
INTERNAL int nlp_fix_initial(nlp *problem, const real *xinit);
INTERNAL void nlp_fix_initial_at(nlp *problem, const primal_vector *point);

#endif

/* The typical sizes that the user has given for variables. Only a solver with GIVEN_SCALES has any. */
#ifndef NLPGEN_GIVEN_SCALES_H
#define NLPGEN_GIVEN_SCALES_H

#include "nlp.h"

#if GIVEN_SCALES
/* Writes the N_VARIABLES rows of every block, and leaves the rows of the path constraints as they are. An
 * entry is 0 where no scale is given, as for padding, helper variables and the slacks of kinks. */
INTERNAL void nlp_given_scales(const nlp *problem, primal_vector *scale);
#endif

#endif

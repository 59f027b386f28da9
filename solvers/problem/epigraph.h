/* The epigraph form. A slack variable s stands for a kink max(floor, a, b, ...), and has the rows a - s <= 0,
 * b - s <= 0 and so on. A slack is tight if it equals its kink. The user sees neither slacks nor their rows.
 *
 * Only a solver with such slacks has this file, and the constant N_EPIGRAPH_SLACKS. */
#ifndef NLPGEN_EPIGRAPH_H
#define NLPGEN_EPIGRAPH_H

#include "bounds.h"

/* The structure gives the numbers their meaning: they count within a stage, or within a flat vector. */
typedef struct {
    int variable;
    int first_row, row_count; /* among the path constraints; an unused slack has no rows */
    int level;                /* its rows hold only slacks of lower levels */
    int user_row;             /* a row of the user's that it serves, or -1 for the cost */
    real floor;
} epigraph_slack;

/* The rows at s = 0 are the pieces of the kink. Parameters can take a piece out, and its row then does not
 * fall when s rises to this value. */
#define FAR_SLACK ((real)1e30)

/* The user's own problem at a point, which is the solver's problem with tight slacks. */
typedef struct {
    primal_vector point;
    constraint_vector violations; /* of the hard path constraints: negative below, positive above */
    real cost, largest_violation;
} epigraph_measures;

#endif

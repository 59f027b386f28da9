/* Projected gradient descent on a problem without stages. In a solver this is src/solvers/methods/descent/.
 */
#ifndef NLPGEN_DESCENT_STATE_H
#define NLPGEN_DESCENT_STATE_H

#include "../first_order/general/taped.h"

typedef struct {
    flat_point point; /* first, for method_inspect */
    tape_memory tape;
} descent_solver;

#endif

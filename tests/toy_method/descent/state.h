/* Projected gradient descent on a problem without stages. In a solver this is src/solvers/methods/descent/.
 */
#ifndef NLPGEN_DESCENT_STATE_H
#define NLPGEN_DESCENT_STATE_H

#include "../first_order/general/taped.h"

typedef struct {
    general_point point; /* first, for method_inspect */
    tape_memory tape;
    solve_errors errors;
    int iterations;
} descent_solver;

#endif

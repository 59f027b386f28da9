/* Reading the last solve in the user's terms. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "../interior_point/state.h"

INTERNAL void report_outputs(ip_solver *ip, real *outputs);

/* `row` counts within the variables, the dynamics or the path constraints, as the quantity demands. */
INTERNAL real quantity_at(const ip_solver *ip, solve_quantity quantity, int stage, int row);

#endif

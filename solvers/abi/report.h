/* Reading the last solve in the user's terms. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "../interior_point/state.h"

INTERNAL void report_outputs(const ip_solver *ip, double *outputs);

/* As nlpgen_abi.inspect. */
INTERNAL void report_stage(const ip_solver *ip, solve_quantity quantity, int stage, double *values);

#endif

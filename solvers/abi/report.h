/* Reading the last solve in the user's terms. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "../interior_point/state.h"

INTERNAL void report_outputs(const ip_solver *ip, real *outputs);

#endif

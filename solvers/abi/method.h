/* What a method provides. driver.c calls the first three in this order, for every solve. */
#ifndef NLPGEN_METHOD_H
#define NLPGEN_METHOD_H

#include "../../generated/workspace.h"
#include "abi.h"
#include "call.h"

/* Reads the inputs and clears the counts. Returns CAUSE_NONE, or why the inputs are refused. */
INTERNAL solve_cause method_load(method_workspace *workspace, const solver_call *call);
/* Solves the loaded problem. After a warm start that fails, it is called again for a cold one. */
INTERNAL solve_cause method_run(method_workspace *workspace, solver_call *call);
/* Writes the outputs and the method's own fields of `info`. */
INTERNAL solve_summary method_report(method_workspace *workspace, const solver_call *call, solve_cause cause);

/* A method with TWO_PHASES splits method_run in two: the part without xinit, which also learns what the
 * loading found, and the rest. */
INTERNAL void method_prepare(method_workspace *workspace, const solver_call *call, solve_cause loaded);
INTERNAL solve_cause method_feedback(method_workspace *workspace, const solver_call *call, const real *xinit);

/* abi.h explains these. The first two go in a file inspect.c, which firmware leaves out. */
INTERNAL void method_evaluate(void *workspace, nlpgen_function function, int stage, const double *z,
                              const double *p, double *value, double *jacobian);
INTERNAL void method_inspect(const void *workspace, int quantity, int stage, double *values);
INTERNAL int method_vjp(void *workspace, const double *weights, double *gradient);

#endif

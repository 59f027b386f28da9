/* The start and the end of a call, for every method and for every caller. */
#ifndef NLPGEN_DRIVER_H
#define NLPGEN_DRIVER_H

#include "method.h"

typedef struct {
    method_workspace method; /* first, for method_evaluate, method_inspect and method_vjp */
    int has_solution;        /* the last solve can start another */
    int is_prepared;
} solver_workspace;

/* These are `solve`, `prepare` and `feedback` of abi.h, in the solver's precision. */
INTERNAL int driver_solve(solver_workspace *workspace, const real *inputs, real *outputs, real *info,
                          const method_hooks *hooks);
INTERNAL void driver_prepare(solver_workspace *workspace, const real *inputs, const method_hooks *hooks);
INTERNAL int driver_feedback(solver_workspace *workspace, const real *xinit, real *outputs, real *info,
                             const method_hooks *hooks);

#endif

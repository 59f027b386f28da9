/* What each method provides for the entry points. abi.h explains the arguments; `hooks` is never null. */
#ifndef NLPGEN_METHOD_H
#define NLPGEN_METHOD_H

#include "../../generated/workspace.h"
#include "abi.h"
#include "hooks.h"

INTERNAL int method_solve(method_workspace *workspace, const real *inputs, real *outputs, real *info,
                          const method_hooks *hooks);

/* Only Python calls these two. They belong in a file named probe.c, which firmware leaves out. */
INTERNAL void method_evaluate(void *workspace, nlpgen_function function, int stage, const double *z,
                              const double *p, double *value, double *jacobian);
INTERNAL void method_inspect(const void *workspace, int quantity, int stage, double *values);

#if SENSITIVITIES
INTERNAL int method_vjp(void *workspace, const double *weights, double *gradient);
#endif

#if METHOD_SQP
INTERNAL void method_prepare(method_workspace *workspace, const real *inputs, const method_hooks *hooks);
INTERNAL int method_feedback(method_workspace *workspace, const real *xinit, real *outputs, real *info,
                             const method_hooks *hooks);
#endif

#endif

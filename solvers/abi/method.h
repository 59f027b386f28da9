/* What each method provides for the entry points. abi.h explains the arguments; `hooks` is never null. */
#ifndef NLPGEN_METHOD_H
#define NLPGEN_METHOD_H

#include "../../generated/workspace.h"
#include "../simd/real.h"
#include "abi.h"

INTERNAL int method_solve(method_workspace *workspace, const real *inputs, real *outputs, real *info,
                          const nlpgen_hooks *hooks);
INTERNAL void method_evaluate(void *workspace, nlpgen_function function, int stage, const real *z,
                              const real *p, real *value, real *jacobian);
INTERNAL void method_inspect(const void *workspace, int quantity, int stage, real *values);

#if METHOD_SQP
INTERNAL void method_prepare(method_workspace *workspace, const real *inputs, const nlpgen_hooks *hooks);
INTERNAL int method_feedback(method_workspace *workspace, const real *xinit, real *outputs, real *info,
                             const nlpgen_hooks *hooks);
#endif

#endif

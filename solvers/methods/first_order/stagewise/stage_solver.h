/* The start and the result of a first-order method on a stage-wise problem. */
#ifndef NLPGEN_STAGE_SOLVER_H
#define NLPGEN_STAGE_SOLVER_H

#include "../../../abi/call.h"
#include "stage_point.h"

/* The workspace begins with this. */
typedef struct {
    nlp problem;
    stage_point point;
} stage_solver;

/* The problem's part of method_load and method_report. */
INTERNAL solve_cause stage_load(stage_solver *solver, const solver_call *call);
INTERNAL solve_cause stage_report(stage_solver *solver, const solver_call *call, solve_cause cause);

/* Puts the start in `point`: the last solution for a warm start, and else the guess. */
INTERNAL void stage_start(stage_solver *solver, const solve_settings *settings);

#endif

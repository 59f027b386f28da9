/* The beginning and the end of a call, for a first-order method on a stage-wise problem. */
#ifndef NLPGEN_STAGE_CALL_H
#define NLPGEN_STAGE_CALL_H

#include "stage_point.h"

/* The workspace begins with this. */
typedef struct {
    nlp problem;
    stage_point point;
    int reusable; /* the point can start another solve */
} stage_solver;

/* Loads the problem and the settings, and clears settings->warm_start if there is no last solution.
 * Returns CAUSE_NONE, or what is wrong with the inputs. */
INTERNAL solve_cause stage_begin_call(stage_solver *solver, const real *inputs, solve_settings *settings,
                                      const method_hooks *hooks);

/* Puts the start in `point`: the last solution for a warm start, and else the guess. */
INTERNAL void stage_start(stage_solver *solver, const solve_settings *settings);

/* Writes the outputs and the common fields of `info`, and returns the exit flag. */
INTERNAL int stage_end_call(stage_solver *solver, solve_cause cause, int iterations,
                            const solve_errors *errors, const method_hooks *hooks, real *outputs, real *info);

#endif

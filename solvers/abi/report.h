/* Reading the last solve in the user's terms. */
#ifndef NLPGEN_REPORT_H
#define NLPGEN_REPORT_H

#include "../../generated/config.h"

/* The workspace begins with a `solved`, and that with the `nlp`. */
#if FIRST_ORDER
#include "../methods/first_order/stagewise/stage_call.h"
typedef stage_solver solved;
static inline const primal_vector *primal_of(const solved *solver) { return &solver->point.primal; }
#else
#include "../methods/interior_point/state.h"
typedef ip_solver solved;
static inline const primal_vector *primal_of(const solved *ip) { return &ip->points[ip->current].primal; }
#endif

INTERNAL void report_outputs(solved *solver, real *outputs);

/* `row` counts within the variables, the dynamics or the path constraints, as the quantity demands. */
INTERNAL real quantity_at(const solved *solver, solve_quantity quantity, int stage, int row);

/* Whether xinit or xfinal fixes the variable. */
static inline int fixed_at_an_end(int stage, int slot) {
    int found = 0;
#if GENERAL_PROBLEM
    (void)stage, (void)slot;
#else
    for (int i = 0; stage == 0 && i < N_INITIAL; i++)
        found |= initial_slots[i] == slot;
    for (int i = 0; stage == N_STAGES - 1 && i < N_FINAL; i++)
        found |= final_slots[i] == slot;
#endif
    return found;
}

#endif

/* PANOC within the augmented Lagrangian and penalty method, after Sopasakis, Fresk and Patrinos (2020), for
 *
 *     minimise  f(u)  subject to  u in U,  F(u) in C.
 *
 * With a penalty c and multipliers y, the inner problem minimises psi = f + c dist(F + y / c, C)^2 / 2 over
 * U. A back end, `problem`, holds f and F.
 */
#ifndef NLPGEN_PANOC_H
#define NLPGEN_PANOC_H

#include "../first_order/rows.h"

#if GENERAL_PROBLEM
#define U_VECS VECS_FOR(VARIABLE_COUNT)
#else
#define FREE_STATES (INITIAL_STATES_FIXED ? 0 : N_STATES)
#define U_VECS AT_LEAST_ONE(BLOCKS *N_INPUTS + FREE_STATES)
#endif

/* Spare lanes are fixed at zero. */
typedef struct {
    vec at[U_VECS];
} u_vector;

#define EACH_U_VEC(v) for (int v = 0; v < U_VECS; v++)

typedef struct {
    u_vector u, gradient;
    u_vector step; /* of the projected gradient method */
    real cost, psi;
} panoc_point;

typedef struct {
    u_vector moves[LBFGS_MEMORY], changes[LBFGS_MEMORY];
    real weights[LBFGS_MEMORY];
    u_vector free; /* for which the next two hold, but for the newest `unmeasured` pairs */
    real inverse_curvatures[LBFGS_MEMORY], scales[LBFGS_MEMORY];
    int count, next, unmeasured;
} lbfgs;

typedef struct {
    real initial_penalty; /* 0 to choose one */
    real penalty_factor, sufficient_decrease, initial_tolerance, tolerance_factor;
} panoc_tuning;

typedef struct {
    u_vector lower, upper;
    row_limits limits;
    row_vector keeps; /* 1 for a row with a multiplier, 0 for one with a penalty alone */
    row_vector y;     /* the multipliers of the inner problem */
    row_vector values, z,
        weights; /* of the last evaluation: F, its image in C, and the slope of psi along F */

    panoc_point points[2];
    u_vector direction, free, anchor;
    u_vector force; /* of U, at the end of an inner solve */
    lbfgs memory;
    real penalty, first_penalty, gamma;
    int limited[ROW_VECS + 1]; /* the vecs with rows that have limits or sets, and then -1 */
    int current, has_rows, has_multipliers;

    panoc_tuning tuning;
    solve_settings settings;
    solve_errors errors;
    int iterations, outer_iterations, evaluations;
} panoc;

#define EACH_LIMITED_VEC(s, v) for (int k_ = 0, v; (v = (s)->limited[k_]) >= 0; k_++)

/* Generated: for each of the user's rows, 0 if it has a penalty alone. */
INTERNAL const char row_keeps_multiplier[];

/* The back end's part. The first returns f. The second gives the gradient of f + weights' F at the point of
 * the first's last call. */
INTERNAL real smooth_values(void *problem, const u_vector *u, row_vector *values);
INTERNAL void smooth_gradient(void *problem, const row_vector *weights, u_vector *gradient);
/* Onto the sets that are no boxes. */
INTERNAL void project_variables(void *problem, u_vector *u);
INTERNAL void project_rows(void *problem, row_vector *rows);
/* Gives one finite set's variables its point number k, counted through all FINITE_POINTS. */
INTERNAL void choose_point(void *problem, int k, u_vector *u);

/* outer.c: starts from the current point's u and from s->y, and leaves the multipliers in `weights`. The back
 * end's last evaluation is at the result, unless the start was not finite. */
INTERNAL solve_cause panoc_solve(void *problem, panoc *s, const method_hooks *hooks);
INTERNAL void panoc_begin_call(panoc *s, const real *inputs);
INTERNAL void panoc_report(const panoc *s, real *info);

/* inner.c: sets errors.stationarity. Returns CAUSE_CONVERGED if that is within the tolerance, and CAUSE_NONE
 * after MOST_INNER_ITERATIONS. */
INTERNAL solve_cause panoc_minimise(void *problem, panoc *s, real tolerance, const method_hooks *hooks);
/* Sets the point's cost and psi. */
INTERNAL void panoc_evaluate(void *problem, panoc *s, panoc_point *point);
INTERNAL void panoc_project(void *problem, const panoc *s, u_vector *u);

/* lbfgs.c: adopts the pair at index `next`, and returns whether its curvature is positive. */
INTERNAL int lbfgs_adopt(lbfgs *memory);
/* Multiplies by the inverse of the matrix's rows and columns where `free` is 1. Returns 0 if nothing is known
 * of those. */
INTERNAL int lbfgs_apply(lbfgs *memory, const u_vector *free, u_vector *vector);

static inline panoc_point *panoc_iterate(panoc *s) { return &s->points[s->current]; }

static inline real u_dot(const u_vector *a, const u_vector *b) {
    vec sum = vec_zero();
    EACH_U_VEC(v) sum += a->at[v] * b->at[v];
    return vec_sum(sum);
}

static inline real u_largest(const u_vector *a) {
    vec largest = vec_zero();
    EACH_U_VEC(v) largest = vec_max(largest, vec_abs(a->at[v]));
    return vec_largest(largest);
}

#endif

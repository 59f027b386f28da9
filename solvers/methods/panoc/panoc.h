/* PANOC (Stella et al. 2017) within the augmented Lagrangian and penalty method of OpEn (Sopasakis, Fresk
 * and Patrinos 2020), whose symbols and equation numbers these files use, for
 *
 *     minimise  f(u)  subject to  u in U,  F(u) in C.
 *
 * With a penalty c and multipliers y, the inner problem minimises psi = f + c dist(F + y / c, C)^2 / 2 over
 * U. A back end, `problem`, holds f and F. A threshold that names no source was chosen by experiment. */
#ifndef NLPGEN_PANOC_H
#define NLPGEN_PANOC_H

#include "../first_order/rows.h"

typedef struct {
    var_vector u, gradient;
    var_vector step; /* T_gamma(u) - u, which is -gamma times the fixed-point residual (15) */
    real cost, psi;
} panoc_point;

typedef struct {
    var_vector s[LBFGS_MEMORY], y[LBFGS_MEMORY];  /* a ring of the changes of u and of the gradient */
    real alpha[LBFGS_MEMORY];                     /* the coefficients of the first loop */
    real rho[LBFGS_MEMORY], scales[LBFGS_MEMORY]; /* 1 / s'y and s'y / y'y, over the variables in `free` */
    var_vector free;
    int count, next, unmeasured; /* the newest `unmeasured` pairs have no rho and scale yet */
} lbfgs;

typedef struct {
    real initial_penalty; /* 0 to choose one */
    real penalty_factor, sufficient_decrease, initial_tolerance, tolerance_factor;
} panoc_tuning;

typedef struct {
    var_vector lower, upper;
    row_limits limits;
    row_vector has_y;             /* 1 for a row of the paper's F1, 0 for one of F2, with a penalty alone */
    row_vector y;                 /* the multipliers of the inner problem */
    row_vector values, z, y_next; /* as last evaluated: F, F + y / c projected on C, and the update (11) */

    panoc_point points[2]; /* the iterate, at `current`, and the trial */
    var_vector direction, free, inner_start;
    var_vector u_multiplier; /* the multipliers of u in U, at the end of an inner solve */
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

/* The functions that a back end defines.
 *
 * smooth_values returns f(u), and sets `values` to F(u). */
INTERNAL real smooth_values(void *problem, const var_vector *u, row_vector *values);
/* Sets the gradient of f + weights' F, at the u of the last smooth_values. */
INTERNAL void smooth_gradient(void *problem, const row_vector *weights, var_vector *gradient);
/* These project on the sets of U and of C that are not boxes, if VARIABLE_SETS or ROW_SETS is positive. */
INTERNAL void project_variables(void *problem, var_vector *u);
INTERNAL void project_rows(void *problem, row_vector *rows);
/* Sets one finite set's variables to point k, where k counts through the FINITE_POINTS of all sets. */
INTERNAL void choose_point(void *problem, int k, var_vector *u);

/* augmented_lagrangian.c: starts from the iterate's u and from s->y, and leaves the multipliers in y_next.
 * The back end's last evaluation is at the result, unless the start was not finite. */
INTERNAL solve_cause panoc_solve(void *problem, panoc *s, const solver_call *call);
INTERNAL void panoc_load(panoc *s, const real *inputs);
INTERNAL solve_summary panoc_report(const panoc *s, solve_cause cause, real cost, real *info);

/* panoc.c: solves the inner problem, and sets errors.stationarity. Returns CAUSE_CONVERGED if that is within
 * the tolerance, and CAUSE_NONE after MOST_INNER_ITERATIONS. */
INTERNAL solve_cause panoc_minimise(void *problem, panoc *s, real tolerance, const method_hooks *hooks);
/* Sets the point's cost and psi. */
INTERNAL void panoc_evaluate(void *problem, panoc *s, panoc_point *point);
INTERNAL void panoc_project(void *problem, const panoc *s, var_vector *u);

/* lbfgs.c: accepts the pair at index `next` if its curvature s'y is positive, and returns whether it did. */
INTERNAL int lbfgs_update(lbfgs *memory);
/* Multiplies `vector` by the inverse Hessian estimate of the variables where `free` is 1. Returns 0 if no
 * pair is usable for those. */
INTERNAL int lbfgs_two_loop(lbfgs *memory, const var_vector *free, var_vector *vector);

static inline panoc_point *panoc_iterate(panoc *s) { return &s->points[s->current]; }

static inline real max_norm(const var_vector *a) {
    vec largest = vec_zero();
    EACH_VAR_VEC(v) largest = vec_max(largest, vec_abs(a->at[v]));
    return vec_largest(largest);
}

#endif

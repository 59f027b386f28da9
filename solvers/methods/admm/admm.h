/* The alternating direction method of multipliers for
 *
 *     minimise  f(x)  subject to  A x = z,  lower <= z <= upper,
 *
 * with a convex quadratic f, as in OSQP. This part sees the rows alone. A back end, `qp`,
 * holds x, f and A.
 */
#ifndef NLPGEN_ADMM_H
#define NLPGEN_ADMM_H

#include "../first_order/rows.h"

/* There are two sets of step sizes, each with its factorisation. */
enum { ADMM_ITERATING, ADMM_POLISHING };
#define ADMM_STEP_SETS (1 + POLISHES)

typedef struct {
    row_vector rho, inverse;
    int factored; /* the back end's factors belong to these */
} admm_steps;

typedef struct {
    real rho, alpha;
    real adaptation_period, polishing_patience; /* in iterations */
    real policy[4]; /* log2 of a row's step size grows by these times 1 and three features */
} admm_tuning;

typedef struct {
    row_limits limits;
    row_vector metric;  /* a row's step size for rho = 1 */
    row_vector to_user; /* takes a row to the user's units */
    real cost_to_user;

    row_vector z, y;
    row_vector reached, force;               /* A x, and the multipliers that make x stationary */
    row_vector sides;                        /* where polishing holds a row; see polish.c */
    row_vector kept_z, kept_y, kept_reached; /* the iterate during polishing, and at the check before */
    admm_steps steps[ADMM_STEP_SETS];
    real rho;

    admm_tuning tuning;
    solve_settings settings;
    solve_errors errors;
    real balance; /* log2 of the primal residual over the dual one, each in a measure of the back end's */
    int iterations, factorisations, polished, logged;
} admm;

/* A proof that there is no solution covers all values up to this, both scaled and in the user's units. */
#define PROOF_REACH BY_PRECISION(1e8, 1e4)
KERNEL vec reach_of(vec present) { return PROOF_REACH + 100 * vec_abs(present); }

/* The back end's part. qp_step minimises f + y'(A x - z) + |A x - z|^2_rho / 2, and sets `reached` and
 * `force`. It returns CAUSE_NONE, or why it could not factor. */
INTERNAL solve_cause qp_step(void *qp, admm *s, int steps);
/* Sets `errors` for x and y, and `balance`. Errors beyond the tolerances may be estimates. */
INTERNAL void qp_assess(void *qp, admm *s);
/* Remembers x, or returns to the one that was remembered. */
INTERNAL void qp_keep(void *qp, int restore);
/* The most that change' A can make of a move within reach_of(x). */
INTERNAL real qp_imbalance(void *qp, const row_vector *change);
/* The first and the second derivative of f along the move from the remembered x. */
INTERNAL real qp_slope(void *qp, const admm *s, real *curvature);
INTERNAL real qp_cost(void *qp, admm *s);

/* iterate.c: starts from s->z and s->y. If `warm`, s->rho stays, and their active set is tried first. */
INTERNAL solve_cause admm_solve(void *qp, admm *s, int warm, const method_hooks *hooks);
/* For qp_assess: sets `errors` from the rows. */
INTERNAL void admm_assess_rows(admm *s, real stationarity);

/* step_sizes.c. The first reads the tuning, and clears the counts and the errors. */
INTERNAL void admm_begin_call(admm *s, const real *inputs);
INTERNAL void admm_choose_steps(admm *s, int by_policy);
INTERNAL void admm_choose_polishing_steps(admm *s);

/* polish.c: solves for the active set, and for corrections of it. Returns whether that met the tolerances; if
 * not, the iterate is as before. */
INTERNAL int admm_polish(void *qp, admm *s);

/* certificates.c: CAUSE_INFEASIBLE or CAUSE_UNBOUNDED if the move from the kept iterate proves that, else
 * CAUSE_NONE. With the former, kept_y is the proof. */
INTERNAL solve_cause admm_divergence(void *qp, admm *s);

static inline void admm_keep(void *qp, admm *s) {
    s->kept_z = s->z, s->kept_y = s->y, s->kept_reached = s->reached;
    qp_keep(qp, 0);
}

static inline int admm_is_solved(void *qp, admm *s) {
    qp_assess(qp, s);
    return errors_within(&s->errors, &s->settings.tolerance);
}

/* Only numbers that are not finite can be the start's fault: ADMM's other failures are proofs. */
static inline int admm_falls_back_to_guess(admm *s, solve_cause cause) {
    return (cause == CAUSE_START_NOT_FINITE || cause == CAUSE_STALLED) &&
           falls_back_to_guess(&s->settings, cause);
}

static inline void admm_forget_factors(admm *s) {
    for (int i = 0; i < ADMM_STEP_SETS; i++)
        s->steps[i].factored = 0;
}

static inline void admm_report(const admm *s, real *info) {
#if METHOD_SQP
    (void)s, (void)info;
#else
    info[INFO_FACTORISATIONS] = (real)s->factorisations;
    info[INFO_RHO] = s->rho;
    info[INFO_POLISHED] = (real)s->polished;
#endif
}

#endif

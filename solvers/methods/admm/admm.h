/* The alternating direction method of multipliers, after OSQP (Stellato et al. 2020), for
 *
 *     minimise  f(x)  subject to  A x = z,  lower <= z <= upper,
 *
 * with a convex quadratic f. The files of this folder see only the rows z; a back end, `qp`, holds x, f and
 * A. Here and in the back ends, a threshold that names no source was chosen by experiment. */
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
    real policy[4]; /* the weights of the learned step size policy; see step_sizes.c */
} admm_tuning;

typedef struct {
    row_limits limits;
    row_vector rho_scale; /* a row's step size for rho = 1 */
    row_vector to_user;   /* converts a scaled row to the user's units */
    real cost_to_user;

    row_vector z, y;
    row_vector Ax, y_tilde;             /* OSQP's z tilde, and the multipliers for which x is stationary */
    row_vector active_set;              /* the limit that polishing holds a row at; see polish.c */
    row_vector kept_z, kept_y, kept_Ax; /* the iterate at the last check, or before polishing */
    admm_steps steps[ADMM_STEP_SETS];
    real rho;

    admm_tuning tuning;
    solve_settings settings;
    solve_errors errors;
    real log_ratio; /* log2 of the primal residual over the dual residual, in the back end's norms */
    int iterations, factorisations, polished, logged;
} admm;

/* An infeasibility certificate must rule out all values up to CERTIFICATE_RADIUS, both scaled and in the
 * user's units, and up to ITERATE_MULTIPLE times the iterate's. */
#define CERTIFICATE_RADIUS BY_PRECISION(1e8, 1e4)
#define ITERATE_MULTIPLE 100
KERNEL vec radius_at(vec value) { return CERTIFICATE_RADIUS + ITERATE_MULTIPLE * vec_abs(value); }

/* The functions that a back end defines.
 *
 * qp_update_x solves the linear system: x minimises f + y'(A x - z) + |A x - z|^2_rho / 2, for the rho of
 * s->steps[steps]. It sets Ax, and y_tilde if polishing. It returns CAUSE_NONE, or why it failed. */
INTERNAL solve_cause qp_update_x(void *qp, admm *s, int steps);
/* Sets `errors` and `log_ratio` from the primal residual A x - z and the dual residual f'(x) + A'y. Errors
 * beyond the tolerances may be estimates. */
INTERNAL void qp_residuals(void *qp, admm *s);
/* Saves x as the kept x or, with `restore`, returns to the kept x. */
INTERNAL void qp_keep(void *qp, int restore);
/* Bounds delta_y' A d over all moves d within radius_at(x). An exact certificate has A' delta_y = 0. */
INTERNAL real qp_certificate_error(void *qp, const row_vector *delta_y);
/* Returns the derivative of f along x minus the kept x, and sets the second derivative. */
INTERNAL real qp_slope(void *qp, const admm *s, real *curvature);
INTERNAL real qp_cost(void *qp, admm *s); /* f(x), in the user's units */

/* The caller's printer of an iterate for printlevel 2, or null. */
typedef void admm_logger(void *qp, admm *s, const method_hooks *hooks);

/* iterate.c: starts from s->z and s->y. A warm start keeps s->rho, and tries polishing first. */
INTERNAL solve_cause admm_solve(void *qp, admm *s, int warm, const method_hooks *hooks, admm_logger *logger);
/* Sets `errors` from the rows and the norm of the dual residual, for qp_residuals. */
INTERNAL void admm_row_residuals(admm *s, real stationarity);

/* step_sizes.c. admm_load reads the settings and the tuning, and clears the counts and the errors. */
INTERNAL void admm_load(admm *s, const solver_call *call);
INTERNAL void admm_choose_steps(admm *s, int by_policy);
INTERNAL void admm_choose_polishing_steps(admm *s);

/* polish.c: returns whether polishing met the tolerances. If not, the iterate is as before. */
INTERNAL int admm_polish(void *qp, admm *s);

/* certificates.c: CAUSE_INFEASIBLE or CAUSE_UNBOUNDED if the move from the kept iterate is a certificate of
 * that, else CAUSE_NONE. CAUSE_INFEASIBLE leaves its certificate in kept_y. */
INTERNAL solve_cause admm_check_certificates(void *qp, admm *s);

static inline void admm_keep(void *qp, admm *s) {
    s->kept_z = s->z, s->kept_y = s->y, s->kept_Ax = s->Ax;
    qp_keep(qp, 0);
}

static inline int admm_is_solved(void *qp, admm *s) {
    qp_residuals(qp, s);
    return errors_within(&s->errors, &s->settings.tolerance);
}

/* A warm start may bring the multiplier of a limit that has since become infinite. */
KERNEL vec without_absent_limits(const row_limits *limits, int v, vec y) {
    return vec_where(vec_is_finite(limit_towards(limits, v, y)), y);
}

static inline void admm_forget_factors(admm *s) {
    for (int i = 0; i < ADMM_STEP_SETS; i++)
        s->steps[i].factored = 0;
}

#endif

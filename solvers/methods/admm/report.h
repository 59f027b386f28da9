/* What ADMM needs as a solver's own method, and not as another method's QP solver. */
#ifndef NLPGEN_ADMM_REPORT_H
#define NLPGEN_ADMM_REPORT_H

#include "admm.h"

static inline void admm_log(void *qp, admm *s, const method_hooks *hooks) {
#if PRINTLEVEL > 1
    if (s->iterations > s->logged)
        log_progress(hooks, s->logged ? 0 : "     step   factors", s->iterations, qp_cost(qp, s), &s->errors,
                     s->rho, (real)s->factorisations);
    s->logged = s->iterations;
#endif
    (void)qp, (void)s, (void)hooks;
}

/* A warm start can be to blame only for numbers that are not finite: the other failures have certificates. */
static inline int admm_falls_back_to_guess(admm *s, solve_cause cause) {
    return (cause == CAUSE_START_NOT_FINITE || cause == CAUSE_STALLED) &&
           falls_back_to_guess(&s->settings, cause);
}

static inline void admm_report(const admm *s, real *info) {
    info[INFO_FACTORISATIONS] = (real)s->factorisations;
    info[INFO_RHO] = s->rho;
    info[INFO_POLISHED] = (real)s->polished;
}

#endif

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
static inline solve_cause admm_end_run(solver_call *call, solve_cause cause) {
    call->may_retry &= cause == CAUSE_START_NOT_FINITE || cause == CAUSE_STALLED;
    return cause;
}

static inline solve_summary admm_report(const admm *s, solve_cause cause, real cost, real *info) {
    info[INFO_FACTORISATIONS] = (real)s->factorisations;
    info[INFO_RHO] = s->rho;
    info[INFO_POLISHED] = (real)s->polished;
    return (solve_summary){cause, cost, s->iterations, s->errors};
}

#endif

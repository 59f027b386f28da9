/* The lines of printlevel 2. */
#include "steps.h"

#if PRINTLEVEL > 1
#include <stdio.h>
#endif

#define LINE_LENGTH 200

void ip_log_line(const ip_solver *ip, int is_first, int seeks_feasibility, real step_length) {
#if PRINTLEVEL > 1
    const method_hooks *hooks = ip->hooks;
    if (!hooks->log)
        return;
    if (is_first)
        hooks->log(
            hooks->context,
            "  it            cost    res_eq  res_ineq    rsnorm rcompnorm        mu   delta_w      step\n");
    const ip_point *point = &ip->points[ip->current];
    const solve_errors *error = &ip->residuals.user;
    char line[LINE_LENGTH];
    snprintf(line, sizeof line, "%4d%c %14.7e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e\n", ip->iterations,
             seeks_feasibility ? 'r' : ' ', (double)(point->cost + point->penalty), (double)error->equalities,
             (double)error->inequalities, (double)error->stationarity, (double)error->complementarity,
             (double)ip->barrier.mu, (double)ip->delta_w, (double)step_length);
    hooks->log(hooks->context, line);
#else
    (void)ip, (void)is_first, (void)seeks_feasibility, (void)step_length;
#endif
}

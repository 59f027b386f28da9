/* The lines of printlevel 2. */
#include "steps.h"

#if PRINTLEVEL > 1
#include <stdio.h>
#endif

#define LINE_LENGTH 200

void ip_log_iteration(const ip_solver *ip, int restoring) {
#if PRINTLEVEL > 1
    const method_hooks *hooks = ip->hooks;
    if (!hooks->log || METHOD_MINLP || nlp_is_modelled(&ip->problem))
        return;
    if (ip->iterations == METHOD_SQP)
        hooks->log(
            hooks->context,
            "  it            cost    res_eq  res_ineq    rsnorm rcompnorm        mu     shift      step\n");
    const ip_point *point = &ip->points[ip->current];
    const solve_errors *error = &ip->quality.user;
    char line[LINE_LENGTH];
    snprintf(line, sizeof line, "%4d%c %14.7e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e %9.2e\n", ip->iterations,
             restoring ? 'r' : ' ', (double)(point->cost + point->penalty), (double)error->equalities,
             (double)error->inequalities, (double)error->stationarity, (double)error->complementarity,
             (double)ip->barrier.mu, (double)ip->shift, (double)ip->step_length);
    hooks->log(hooks->context, line);
#else
    (void)ip, (void)restoring;
#endif
}

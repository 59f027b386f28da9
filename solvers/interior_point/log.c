/* The lines that `printlevel` asks for. */
#include "steps.h"

#if PRINTLEVEL > 0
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
    const ip_errors *error = &ip->quality.user;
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

void ip_log_ending(const ip_solver *ip, solve_cause cause, real seconds) {
#if PRINTLEVEL > 0
    if (!ip->hooks->log)
        return;
    const ip_point *point = &ip->points[ip->current];
    char line[LINE_LENGTH + sizeof SOLVER_NAME];
    snprintf(line, sizeof line, "%s: exit flag %d (%s), cost %.9g, %d iterations, %.3f ms\n", SOLVER_NAME,
             flag_of_cause(cause), name_of_cause(cause), (double)(point->cost + point->penalty),
             ip->iterations, 1e3 * (double)seconds);
    ip->hooks->log(ip->hooks->context, line);
#else
    (void)ip, (void)cause, (void)seconds;
#endif
}

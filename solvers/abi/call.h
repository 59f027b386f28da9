/* One call of a solver, as driver.c hands it to the method. */
#ifndef NLPGEN_ABI_CALL_H
#define NLPGEN_ABI_CALL_H

#include "settings.h"

typedef struct {
    const real *inputs;
    real *outputs, *info;
    const method_hooks *hooks; /* never null */
    solve_settings settings;   /* `warm_start` is set only if the last solution can serve */
    int may_retry;             /* a method clears this if a cold start cannot cure its failure */
} solver_call;

/* What every method reports. */
typedef struct {
    solve_cause cause;
    real cost;
    int iterations;
    solve_errors errors;
} solve_summary;

#if PRINTLEVEL > 0
#include <stdio.h>
#define LONGEST_LINE (200 + sizeof SOLVER_NAME)
/* Writes a line of the log, with the arguments of printf. A silent solver does not refer to stdio. */
#define LOG_LINE(hooks, ...)                                                                                 \
    do {                                                                                                     \
        char line_[LONGEST_LINE];                                                                            \
        if ((hooks)->log && snprintf(line_, sizeof line_, __VA_ARGS__) > 0)                                  \
            (hooks)->log((hooks)->context, line_);                                                           \
    } while (0)
#endif

/* Whether the inputs were refused, so that no solve began. */
static inline int is_refusal(solve_cause cause) {
    return cause == CAUSE_BAD_INPUT || cause == CAUSE_CROSSED_BOUNDS || cause == CAUSE_FINAL_OUTSIDE_BOUNDS ||
           cause == CAUSE_NO_INTEGER_IN_BOUNDS;
}

#endif

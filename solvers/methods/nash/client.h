/* A game has no one cost that a step must lower, so it has its own line search. */
#include "../interior_point/core.h"

INTERNAL search_result nash_line_search(ip_solver *ip);

static const ip_client client = {.line_search = nash_line_search};

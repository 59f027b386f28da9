/* A game has no one cost that a step must lower, so it has its own line search. */
#include "../interior_point/core.h"

INTERNAL search_result nash_line_search(ip_solver *ip);

/* One delta_w serves both players, and would freeze a variable whose size is too small, as in `mpc_mhe`. */
static const ip_client client = {.line_search = nash_line_search, .sizes_by_bounds = 1};

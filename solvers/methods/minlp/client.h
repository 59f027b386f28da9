/* Branch-and-bound ends a node's solve as soon as it can prune the node or branch. */
#include "../interior_point/core.h"

INTERNAL int minlp_knows_enough(ip_solver *ip);

static const ip_client client = {.should_stop = minlp_knows_enough, .hides_iterations = 1};

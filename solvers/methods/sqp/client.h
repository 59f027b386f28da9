/* SQP linearises at the start, updates the Hessian between QPs, and logs a line for each QP. */
#include "../interior_point/core.h"

static const ip_client client = {.owns_hessian = 1, .starts_at_guess = 1, .hides_iterations = 1};

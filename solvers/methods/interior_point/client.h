/* The plain method asks nothing special of the core. */
#include "core.h"

static const ip_client client = {0};

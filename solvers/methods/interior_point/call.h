/* The beginning and the end of a call, for every method that builds on the interior-point solver. */
#ifndef NLPGEN_IP_CALL_H
#define NLPGEN_IP_CALL_H

#include "steps.h"

/* Loads the problem and the settings. Returns CAUSE_NONE, or what is wrong with them. */
INTERNAL solve_cause ip_begin_call(ip_solver *ip, const real *inputs, const method_hooks *hooks);

/* The part of ip_begin_call that a call without new inputs needs. Null ends the use of the hooks. */
INTERNAL void ip_attach(ip_solver *ip, const method_hooks *hooks);

/* Writes the outputs and the common fields of `info`, and returns the exit flag. */
INTERNAL int ip_end_call(ip_solver *ip, solve_cause cause, real *outputs, real *info);

#endif

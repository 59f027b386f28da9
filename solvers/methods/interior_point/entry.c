/* The interior-point method as a solver of its own. */
#include "../../abi/method.h"
#include "call.h"

int method_solve(ip_solver *ip, const real *inputs, real *outputs, real *info, const method_hooks *hooks) {
    const solve_cause cause = ip_begin_call(ip, inputs, hooks);
    return ip_end_call(ip, cause == CAUSE_NONE ? ip_solve(ip) : cause, outputs, info);
}

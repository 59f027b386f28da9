/* The interior-point method as a solver of its own. */
#include "../../abi/method.h"
#include "core.h"

solve_cause method_load(ip_solver *ip, const solver_call *call) { return ip_load(ip, call); }

solve_cause method_run(ip_solver *ip, solver_call *call) { return ip_solve(ip, call->settings.warm_start); }

solve_summary method_report(ip_solver *ip, const solver_call *call, solve_cause cause) {
    return ip_report(ip, call, cause);
}

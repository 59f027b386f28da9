/* Uses the solver `ip` as a C programmer would, and prints each result as a line of numbers. */
#include "ip/include/ip.h"
#include "ip/include/ip_memory.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static ip_params params;
static ip_output output;
static ip_info info;

static void set_data(double target) {
    for (int k = 0; k < 10; k++) {
        const double p[] = {target, 1, 0, 5}, ub[] = {1, 3, 0.6};
        memcpy(params.all_parameters + 4 * k, p, sizeof p);
        memcpy(params.ub + 3 * k, ub, sizeof ub);
    }
}

static void report(const char *label, ip_mem *mem) {
    const solver_int32_default flag = ip_solve(&params, &output, &info, mem, NULL, &ip_adtool2forces);
    printf("%s %d %d %d %.17g", label, flag, info.it, info.solver_id[7], info.solvetime);
    for (int i = 0; i < 30; i++)
        printf(" %.17g", output.z[i]);
    printf(" %.17g\n", output.errno_[0]);
}

/* It wraps around during the solve. */
static uint32_t ticks(void) {
    static uint32_t count = UINT32_MAX - 3;
    return count++;
}

static void check_clones(ip_mem *original) {
    const size_t size = ip_get_mem_size();
    params.warm_start = 1;
    set_data(1.9);
    for (size_t misalignment = 0; misalignment < 64; misalignment += 21) {
        char *buffer = malloc(size + misalignment);
        ip_mem *clone = ip_external_mem(buffer + misalignment, 1, size);
        memcpy(clone, original, size);
        report("warm", clone);
        free(buffer);
    }
    report("warm", original);
}

int main(void) {
    char small[100];
    ip_mem *mem = ip_internal_mem(0);
    assert(ip_internal_mem(1) && ip_internal_mem(1) != mem && !ip_internal_mem(2) &&
           ip_get_max_num_mem() == 2);
    assert(!ip_external_mem(small, 0, sizeof small));
    assert(ip_solve(&params, &output, &info, NULL, NULL, NULL) == PARAM_VALUE_ERROR_ip);
    assert(ip_solve(&params, &output, &info, mem, NULL, (ip_extfunc)(void (*)(void))abort) ==
           PARAM_VALUE_ERROR_ip);
    printf("bytes %lu\n", (unsigned long)ip_get_mem_size());

    for (int i = 0; i < 30; i++)
        params.x0[i] = 0.1;
    set_data(2);
    report("zeros", mem);
    check_clones(mem);

    ip_reset(mem);
    ip_default_params(&params);
    params.warm_start = 1;
    set_data(2);
    report("defaults", mem);
    params.warm_start = 0, params.maxit = 2, params.z_init_03[1] = 0.5;
    report("limited", mem);
    params.maxit = 0, params.solver_timeout = 5;
    ip_set_clock(mem, ticks, 0.25);
    report("timed", mem);
    return ip_solve(&params, &output, NULL, ip_internal_mem(1), stdout, NULL) == OPTIMAL_ip ? 0 : 1;
}

// Two solvers in one C++ program. Prints the first input of each.
#include "ip.h"
#include "sqp.h"

#include <iostream>
#include <vector>

template <typename Params> static Params with_target(float target) {
    Params params{};
    for (int k = 0; k < 10; k++) {
        params.all_parameters[4 * k] = target;
        params.all_parameters[4 * k + 1] = 1;
        params.all_parameters[4 * k + 3] = 5;
    }
    return params;
}

int main() {
    auto first = with_target<ip_params>(0.25f);
    for (auto &bound : first.ub)
        bound = 3;
    ip_output plan;
    const int flag = ip_solve(&first, &plan, nullptr, ip_internal_mem(0), nullptr, &ip_adtool2forces);
    std::cout << flag << ' ' << plan.z[0] << '\n';

    auto second = with_target<sqp_params>(0.25f);
    std::vector<char> buffer(sqp_get_mem_size());
    sqp_mem *mem = sqp_external_mem(buffer.data(), 0, buffer.size());
    sqp_output step;
    sqp_info info;
    if (sqp_feedback(&second, &step, &info, mem, nullptr, nullptr) != NOT_PREPARED_sqp)
        return 1;
    sqp_prepare(&second, mem, nullptr, nullptr);
    second.xinit[0] = 0.125f;
    std::cout << sqp_feedback(&second, &step, &info, mem, nullptr, nullptr) << ' ';
    std::cout << step.x01[0] << '\n';
}

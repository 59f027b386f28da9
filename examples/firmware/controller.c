/* Catches a tilted pole in a closed loop, with the solver `cartpole`. The plant is simulated here too. */
#include <math.h>

#include "board.h"
#include "cartpole.h"

#define SAMPLES 100
#define STEP 0.04f

static cartpole_params params;
static cartpole_output output;
static cartpole_info info;

static void rate_at(const float x[4], float force, float rate[4]) {
    const float cart = 1, pole = 0.2f, length = 0.6f, gravity = 9.81f, s = sinf(x[1]), c = cosf(x[1]);
    rate[0] = x[2];
    rate[1] = x[3];
    rate[2] = (force + pole * s * (length * x[3] * x[3] - gravity * c)) / (cart + pole * s * s);
    rate[3] = (gravity * s - c * rate[2]) / length;
}

/* One step of RK4. */
static void simulate(float x[4], float force) {
    static const float reach[] = {0, 0.5f, 0.5f, 1}, weight[] = {1, 2, 2, 1};
    float rate[4] = {0}, sum[4] = {0}, point[4];
    for (int stage = 0; stage < 4; stage++) {
        for (int i = 0; i < 4; i++)
            point[i] = x[i] + reach[stage] * STEP * rate[i];
        rate_at(point, force, rate);
        for (int i = 0; i < 4; i++)
            sum[i] += weight[stage] * rate[i];
    }
    for (int i = 0; i < 4; i++)
        x[i] += STEP / 6 * sum[i];
}

int main(void) {
    cartpole_mem *mem = cartpole_internal_mem(0);
    cartpole_set_clock(mem, board_ticks, SECONDS_PER_TICK);
    cartpole_default_params(&params);
    float *x = params.xinit, cost = 0, seconds = 0;
    x[0] = 0.3f, x[1] = 0.5f;
#if !USES_SQP
    params.warm_start = 1;
#endif
    for (int sample = 0; sample < SAMPLES; sample++) {
        if (cartpole_solve(&params, &output, &info, mem, NULL, &cartpole_adtool2forces) != OPTIMAL_cartpole)
            return 1;
        const float force = output.force[0];
        cost +=
            (0.02f * force * force + 10 * (x[0] * x[0] + x[1] * x[1]) + 0.1f * (x[2] * x[2] + x[3] * x[3])) /
            2;
        seconds += info.solvetime;
        simulate(x, force);
    }
    board_print("cost_in_thousandths", (uint32_t)(1000 * cost));
    board_print("microseconds", (uint32_t)(1e6f * seconds));
    board_print("stack_bytes", board_stack_bytes());
    return 0;
}

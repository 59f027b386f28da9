#include "car.h"

#include <math.h>

#define STEP 0.1
#define SLOPE(state, variable) jacobian[(variable) * N_STATES + (state) - X]

/* Speed and heading change linearly in time, so the classic Runge-Kutta step is Simpson's rule. */
void car_step(const double *z, double *next, double *jacobian) {
    const double times[] = {0, STEP / 2, STEP}, weights[] = {STEP / 6, 4 * STEP / 6, STEP / 6};
    next[0] = z[X];
    next[1] = z[Y];
    next[2] = z[SPEED] + STEP * z[FORCE];
    next[3] = z[HEADING] + STEP * z[STEERING];
    for (int i = 0; i < 3; i++) {
        const double speed = z[SPEED] + times[i] * z[FORCE], heading = z[HEADING] + times[i] * z[STEERING];
        const double along_x = weights[i] * cos(heading), along_y = weights[i] * sin(heading);
        next[0] += speed * along_x;
        next[1] += speed * along_y;
        if (!jacobian)
            continue;
        SLOPE(X, SPEED) += along_x;
        SLOPE(Y, SPEED) += along_y;
        SLOPE(X, HEADING) -= speed * along_y;
        SLOPE(Y, HEADING) += speed * along_x;
        SLOPE(X, FORCE) += times[i] * along_x;
        SLOPE(Y, FORCE) += times[i] * along_y;
        SLOPE(X, STEERING) -= times[i] * speed * along_y;
        SLOPE(Y, STEERING) += times[i] * speed * along_x;
    }
    if (jacobian) {
        SLOPE(X, X) = SLOPE(Y, Y) = SLOPE(SPEED, SPEED) = SLOPE(HEADING, HEADING) = 1;
        SLOPE(SPEED, FORCE) = SLOPE(HEADING, STEERING) = STEP;
    }
}

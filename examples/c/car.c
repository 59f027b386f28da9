#include "car.h"

int car(double *z, double *y, double *l, double *p, double *f, double *nabla_f, double *c, double *nabla_c,
        double *h, double *nabla_h, double *H, int stage, int iteration, int thread) {
    (void)y, (void)l, (void)p, (void)H, (void)stage, (void)iteration, (void)thread;
    if (f)
        *f += -100 * z[Y] + 0.1 * z[FORCE] * z[FORCE] + 0.01 * z[STEERING] * z[STEERING];
    if (nabla_f) {
        nabla_f[FORCE] = 0.2 * z[FORCE];
        nabla_f[STEERING] = 0.02 * z[STEERING];
        nabla_f[Y] = -100;
    }
    if (c)
        car_step(z, c, nabla_c);

    /* The squared distances from the middle of the ring, and from the obstacle. */
    const double centres[2][2] = {{0, 0}, {-2, 2.5}};
    for (int row = 0; row < 2; row++) {
        const double dx = z[X] - centres[row][0], dy = z[Y] - centres[row][1];
        if (h)
            h[row] = dx * dx + dy * dy;
        if (nabla_h) {
            nabla_h[X * 2 + row] = 2 * dx;
            nabla_h[Y * 2 + row] = 2 * dy;
        }
    }
    return 0;
}

/* A cart z = [force, position, speed] with drag, as a main callback that watches how it is called.
 * p = [target, code to return in iteration 2 at stage 3, error in one derivative]. */
#include <math.h>

static int all_zero(const double *values, int count) {
    int zero = 1;
    for (int i = 0; values && i < count; i++)
        zero &= values[i] == 0;
    return zero;
}

int cart(double *z, double *y, double *l, double *p, double *f, double *nabla_f, double *c, double *nabla_c,
         double *h, double *nabla_h, double *H, int stage, int iteration) {
    if (!(all_zero(f, 1) && all_zero(nabla_f, 3) && all_zero(c, 2) && all_zero(nabla_c, 6) &&
          all_zero(h, 1) && all_zero(nabla_h, 3) && all_zero(H, 9)))
        return -1;
    if (stage == 9 && (c || nabla_c))
        return -2;
    if (stage == 3 && iteration == 2 && p[1] != 0)
        return (int)p[1];

    const double weight = stage == 9 ? 10 : 1;
    if (f)
        *f += 0.1 * z[0] * z[0] + weight * (z[1] - p[0]) * (z[1] - p[0]);
    if (nabla_f) {
        nabla_f[0] = 0.2 * z[0];
        nabla_f[1] = 2 * weight * (z[1] - p[0]);
    }
    if (c) {
        c[0] = z[1] + 0.2 * z[2];
        c[1] = z[2] + 0.2 * (z[0] - sin(z[2]) * M_PI);
    }
    if (nabla_c) {
        nabla_c[1] = 0.2;
        nabla_c[2] = 1;
        nabla_c[4] = 0.2 + p[2];
        nabla_c[5] = 1 - 0.2 * cos(z[2]) * M_PI;
    }
    if (h)
        h[0] = z[2] * z[2];
    if (nabla_h)
        nabla_h[2] = 2 * z[2];
    if (H) {
        H[0] = 0.2;
        H[4] = 2 * weight;
        H[8] = y[1] * 0.2 * sin(z[2]) * M_PI + 2 * l[0];
    }
    return 0;
}

/* L-BFGS by the two-loop recursion, restricted to the variables that are not at a bound. */
#include "panoc.h"

#define LEAST_COSINE BY_PRECISION(1e-8, 1e-4) /* between s and y; about the root of the rounding error */

int lbfgs_update(lbfgs *memory) {
    const var_vector *s = &memory->s[memory->next], *y = &memory->y[memory->next];
    if (!(var_dot(s, y) > LEAST_COSINE * sqrt(var_dot(s, s) * var_dot(y, y)))) {
        if (memory->count == LBFGS_MEMORY) /* the rejected pair has overwritten the oldest */
            memory->count--;
        return 0;
    }
    memory->next = memory->next + 1 < LBFGS_MEMORY ? memory->next + 1 : 0;
    memory->count = memory->count < LBFGS_MEMORY ? memory->count + 1 : LBFGS_MEMORY;
    memory->unmeasured = memory->unmeasured < LBFGS_MEMORY ? memory->unmeasured + 1 : LBFGS_MEMORY;
    return 1;
}

static int index_of_age(const lbfgs *memory, int age) {
    const int index = memory->next - 1 - age;
    return index < 0 ? index + LBFGS_MEMORY : index;
}

/* A pair whose curvature among the free variables is not positive gets no weight. */
static void measure_pair(lbfgs *memory, int i) {
    vec curvature = vec_zero(), size = vec_zero(), length = vec_zero();
    EACH_VAR_VEC(v) {
        const vec s = memory->free.at[v] * memory->s[i].at[v], y = memory->free.at[v] * memory->y[i].at[v];
        curvature += s * y, size += y * y, length += s * s;
    }
    const real product = vec_sum(curvature), squares = vec_sum(size);
    const int usable = product > LEAST_COSINE * sqrt(squares * vec_sum(length));
    memory->rho[i] = usable ? 1 / product : 0;
    memory->scales[i] = usable ? product / squares : 0;
}

/* Adds weight * along to the free entries of `vector`, and returns the new vector's product with `next`. */
KERNEL real add_and_dot(const var_vector *free, var_vector *vector, real weight, const var_vector *along,
                        const var_vector *next) {
    vec sums[2] = {vec_zero(), vec_zero()};
    EACH_VAR_VEC(v) {
        const vec sum = sums[0] + (vector->at[v] += weight * along->at[v] * free->at[v]) * next->at[v];
        sums[0] = sums[1], sums[1] = sum;
    }
    return vec_sum(sums[0] + sums[1]);
}

int lbfgs_two_loop(lbfgs *memory, const var_vector *free, var_vector *vector) {
    vec changed = vec_zero();
    EACH_VAR_VEC(v) changed += vec_abs(free->at[v] - memory->free.at[v]), memory->free.at[v] = free->at[v];
    const int count = memory->count, stale = vec_any(changed > 0) ? count : memory->unmeasured;
    real scale = 0;
    for (int age = 0; age < count; age++) {
        if (age < stale)
            measure_pair(memory, index_of_age(memory, age));
        scale = scale > 0 ? scale : memory->scales[index_of_age(memory, age)];
    }
    memory->unmeasured = 0;
    if (scale == 0)
        return 0;

    real product = var_dot(&memory->s[index_of_age(memory, 0)], vector);
    for (int age = 0; age < count; age++) {
        const int i = index_of_age(memory, age);
        const var_vector *next = age + 1 < count ? &memory->s[index_of_age(memory, age + 1)] : &memory->y[i];
        memory->alpha[i] = memory->rho[i] * product;
        product = add_and_dot(free, vector, -memory->alpha[i], &memory->y[i], next);
    }
    EACH_VAR_VEC(v) vector->at[v] *= scale;
    product *= scale;
    for (int age = count - 1; age >= 0; age--) {
        const int i = index_of_age(memory, age);
        const real weight = memory->alpha[i] - memory->rho[i] * product;
        product = add_and_dot(free, vector, weight, &memory->s[i],
                              &memory->y[index_of_age(memory, age > 0 ? age - 1 : 0)]);
    }
    return 1;
}

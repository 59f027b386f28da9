/* The two-loop recursion, restricted to the variables that no bound holds. */
#include "panoc.h"

/* The least cosine between a move and its change of the gradient. */
#define LEAST_COSINE BY_PRECISION(1e-8, 1e-4)

int lbfgs_adopt(lbfgs *memory) {
    const u_vector *move = &memory->moves[memory->next], *change = &memory->changes[memory->next];
    if (!(u_dot(move, change) > LEAST_COSINE * sqrt(u_dot(move, move) * u_dot(change, change)))) {
        memory->count -= memory->count == LBFGS_MEMORY; /* it has overwritten the oldest */
        return 0;
    }
    memory->next = memory->next + 1 < LBFGS_MEMORY ? memory->next + 1 : 0;
    memory->count += memory->count < LBFGS_MEMORY;
    memory->unmeasured += memory->unmeasured < LBFGS_MEMORY;
    return 1;
}

static int index_of_age(const lbfgs *memory, int age) {
    const int index = memory->next - 1 - age;
    return index < 0 ? index + LBFGS_MEMORY : index;
}

/* A pair whose curvature among the free variables is not positive gets no weight. */
static void measure_pair(lbfgs *memory, int i) {
    vec curvature = vec_zero(), size = vec_zero(), length = vec_zero();
    EACH_U_VEC(v) {
        const vec move = memory->free.at[v] * memory->moves[i].at[v],
                  change = memory->free.at[v] * memory->changes[i].at[v];
        curvature += move * change, size += change * change, length += move * move;
    }
    const real product = vec_sum(curvature), squares = vec_sum(size);
    const int usable = product > LEAST_COSINE * sqrt(squares * vec_sum(length));
    memory->inverse_curvatures[i] = usable ? 1 / product : 0;
    memory->scales[i] = usable ? product / squares : 0;
}

/* vector += weight along, among the free variables. Returns the new vector's product with `next`. */
KERNEL real add_and_dot(const u_vector *free, u_vector *vector, real weight, const u_vector *along,
                        const u_vector *next) {
    vec sums[2] = {vec_zero(), vec_zero()};
    EACH_U_VEC(v) {
        const vec sum = sums[0] + (vector->at[v] += weight * along->at[v] * free->at[v]) * next->at[v];
        sums[0] = sums[1], sums[1] = sum;
    }
    return vec_sum(sums[0] + sums[1]);
}

int lbfgs_apply(lbfgs *memory, const u_vector *free, u_vector *vector) {
    vec changed = vec_zero();
    EACH_U_VEC(v) changed += vec_abs(free->at[v] - memory->free.at[v]), memory->free.at[v] = free->at[v];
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

    real product = u_dot(&memory->moves[index_of_age(memory, 0)], vector);
    for (int age = 0; age < count; age++) {
        const int i = index_of_age(memory, age);
        const u_vector *next =
            age + 1 < count ? &memory->moves[index_of_age(memory, age + 1)] : &memory->changes[i];
        memory->weights[i] = memory->inverse_curvatures[i] * product;
        product = add_and_dot(free, vector, -memory->weights[i], &memory->changes[i], next);
    }
    EACH_U_VEC(v) vector->at[v] *= scale;
    product *= scale;
    for (int age = count - 1; age >= 0; age--) {
        const int i = index_of_age(memory, age);
        const real weight = memory->weights[i] - memory->inverse_curvatures[i] * product;
        product = add_and_dot(free, vector, weight, &memory->moves[i],
                              &memory->changes[index_of_age(memory, age - (age > 0))]);
    }
    return 1;
}

/* Calls scalar code that CasADi generated, one lane after the other. */
#ifndef NLPGEN_FOREIGN_H
#define NLPGEN_FOREIGN_H

#include "stored.h"

typedef int foreign_code(const real **arguments, real **results, int *integers, real *work, int memory);

/* A function from one column of numbers to another, and the sizes of its work arrays. */
typedef struct {
    foreign_code *code;
    int inputs, outputs;
    int argument_pointers, result_pointers, integers, reals;
} foreign_function;

/* `space` holds the inputs, and receives the outputs after them. The work arrays follow, each entry in the
 * room of one double, from the next multiple of that size. A call that fails gives NaN. */
static NOINLINE void call_by_lanes(const foreign_function *f, stored_vec *space) {
    char *rest = (char *)(space + f->inputs + f->outputs);
    double *arguments = (double *)(void *)(rest + -(uintptr_t)rest % sizeof(double));
    double *results = arguments + f->argument_pointers, *integers = results + f->result_pointers;
    real *inputs = (real *)(integers + f->integers), *outputs = inputs + f->inputs,
         *work = outputs + f->outputs;
    for (int lane = 0; lane < LANES; lane++) {
        int finite = 1;
        for (int i = 0; i < f->inputs; i++) {
            inputs[i] = (real)LANE(space[i], lane);
            finite &= isfinite(inputs[i]) != 0;
        }
        *(const real **)(void *)arguments = inputs;
        *(real **)(void *)results = outputs;
        /* A table look-up turns its argument into an index, which NaN and infinity do not have. */
        const int failed = !finite || f->code((void *)arguments, (void *)results, (void *)integers, work, 0);
        for (int i = 0; i < f->outputs; i++)
            LANE(space[f->inputs + i], lane) = failed ? (stored_real)NAN : (stored_real)outputs[i];
    }
}

#endif

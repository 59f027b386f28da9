/* Calls scalar code that CasADi generated, one lane after the other. */
#ifndef NLPGEN_FOREIGN_H
#define NLPGEN_FOREIGN_H

#include "lanes.h"

typedef int foreign_code(const double **arguments, double **results, int *integers, double *work, int memory);

/* A function from one column of numbers to another, and the sizes of its work arrays. */
typedef struct {
    foreign_code *code;
    int inputs, outputs;
    int argument_pointers, result_pointers, integers, doubles;
} foreign_function;

/* `space` holds the inputs, and receives the outputs after them. The work arrays follow, each entry in the
 * room of one double. A call that fails gives NaN. */
static NOINLINE void call_by_lanes(const foreign_function *f, vec *space) {
    double *inputs = (double *)(space + f->inputs + f->outputs), *outputs = inputs + f->inputs;
    double *arguments = outputs + f->outputs, *results = arguments + f->argument_pointers;
    double *integers = results + f->result_pointers, *work = integers + f->integers;
    for (int lane = 0; lane < LANES; lane++) {
        int finite = 1;
        for (int i = 0; i < f->inputs; i++) {
            inputs[i] = LANE(space[i], lane);
            finite &= isfinite(inputs[i]) != 0;
        }
        *(const double **)(void *)arguments = inputs;
        *(double **)(void *)results = outputs;
        /* A table look-up turns its argument into an index, which NaN and infinity do not have. */
        const int failed = !finite || f->code((void *)arguments, (void *)results, (void *)integers, work, 0);
        for (int i = 0; i < f->outputs; i++)
            LANE(space[f->inputs + i], lane) = failed ? (real)NAN : (real)outputs[i];
    }
}

#endif

#include "src/solvers/kernels/tape/tape.h"

static tape_memory tape;

/* The variables are in the first slots. */
void compute(int procedure, const double *parameters, int count, const double *variables, int first,
             int results, double *out) {
    tape_prepare(&tape, parameters);
    for (int i = 0; i < count; i++)
        *tape_at(&tape, i) = variables[i];
    tape_run(&tape, procedure);
    for (int i = 0; i < results; i++)
        out[i] = *tape_read(&tape, first + i);
}

/* Prints what nlp_given_scales writes: a line for each lane of each block. */
#include <stdio.h>

#include "problem/given_scales.h"

int main(void) {
    static nlp problem;
    static primal_vector scale;
    for (int b = 0; b < BLOCKS; b++) {
        for (int i = 0; i < N_PRIMAL; i++)
            scale.at[b][i] = vec_of(-1);
    }
    nlp_given_scales(&problem, &scale);
    for (int stage = 0; stage < BLOCKS * LANES; stage++) {
        for (int i = 0; i < N_VARIABLES; i++)
            printf("%g ", (double)STAGE_ENTRY(scale, stage, i));
        printf("\n");
    }
    return 0;
}

/* Calls the solvers named by SOLVERS, as in -DSOLVERS="EACH(a) EACH(b)", through the ABI alone.
 *
 * Standard input holds problems, each as a solver's number and its inputs. Each gives a line of standard
 * output: the exit flag, the iterations and the outputs. Arrays have their exact sizes, for the sanitizers.
 */
#define _POSIX_C_SOURCE 200112L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "abi.h"

#define EACH(name) const nlpgen_abi *name##_abi(void);
SOLVERS
#undef EACH

static int solve_one(const nlpgen_abi *abi, void *workspace) {
    double *inputs = malloc(abi->input_count * sizeof(double)),
           *info = malloc(abi->info_count * sizeof(double));
    double *outputs = malloc(abi->output_count * sizeof(double));
    size_t read = 0;
    while (read < abi->input_count && scanf("%lf", &inputs[read]) == 1)
        read++;
    if (read == abi->input_count) {
        printf("%d", abi->solve(workspace, inputs, outputs, info, NULL));
        printf(" %g", info[0]);
        for (size_t i = 0; i < abi->output_count; i++)
            printf(" %.17g", outputs[i]);
        printf("\n");
    }
    free(inputs), free(info), free(outputs);
    return read == abi->input_count;
}

int main(void) {
#define EACH(name) name##_abi(),
    const nlpgen_abi *solvers[] = {SOLVERS};
    enum { COUNT = sizeof solvers / sizeof *solvers };
    void *workspaces[COUNT];
    for (int i = 0; i < COUNT; i++) {
        if (posix_memalign(&workspaces[i], NLPGEN_WORKSPACE_ALIGNMENT, solvers[i]->workspace_bytes))
            return 1;
        memset(workspaces[i], 0, solvers[i]->workspace_bytes);
    }
    int number, complete = 1;
    while (complete && scanf("%d", &number) == 1)
        complete = solve_one(solvers[number], workspaces[number]);
    for (int i = 0; i < COUNT; i++)
        free(workspaces[i]);
    return !complete;
}

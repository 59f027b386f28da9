/* A solver that solves nothing: it hands its inputs back, so that tests can see what reached it. */
#include "abi.h"
#include "sizes.h"

#include <stdint.h>

double toy_factor(void);

typedef struct {
    int solves, inside;
} toy;

/* The flag is 1 unless the workspace is misaligned or in use by another call. */
static int solve(void *workspace, const double *inputs, double *outputs, double *info,
                 const nlpgen_hooks *hooks) {
    volatile toy *state = workspace;
    const double seconds = inputs[INPUTS - 2], lines = inputs[INPUTS - 1];
    const int sound = state->inside++ == 0 && (uintptr_t)workspace % NLPGEN_WORKSPACE_ALIGNMENT == 0;
    for (int i = 0; i < lines; i++)
        hooks->log(hooks->context, "working\n");
    const double end = seconds > 0 ? hooks->clock(hooks->context) + seconds : 0;
    int interrupted = 0;
    while (end > 0 && !interrupted && hooks->clock(hooks->context) < end)
        interrupted = hooks->interrupted(hooks->context);
    for (int i = 0; i < OUTPUTS; i++)
        outputs[i] = inputs[i];
    info[0] = ++state->solves;
    info[1] = toy_factor();
    info[2] = interrupted;
    state->inside--;
    return sound;
}

__attribute__((visibility("default"))) const nlpgen_abi *ABI_FUNCTION(void) {
    static const nlpgen_abi abi = {NLPGEN_ABI_VERSION, 4096, INPUTS, OUTPUTS, 3, solve, 0, 0, 0, 0, 0};
    return &abi;
}

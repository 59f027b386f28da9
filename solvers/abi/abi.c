/* The table through which Python calls the solver. */
#include "method.h"

static const nlpgen_hooks no_hooks = {0, 0, 0, 0};

static int solve(void *workspace, const double *inputs, double *outputs, double *info,
                 const nlpgen_hooks *hooks) {
    return method_solve(workspace, inputs, outputs, info, hooks ? hooks : &no_hooks);
}

#if METHOD_SQP
static void prepare(void *workspace, const double *inputs, const nlpgen_hooks *hooks) {
    method_prepare(workspace, inputs, hooks ? hooks : &no_hooks);
}

static int feedback(void *workspace, const double *xinit, double *outputs, double *info,
                    const nlpgen_hooks *hooks) {
    return method_feedback(workspace, xinit, outputs, info, hooks ? hooks : &no_hooks);
}
#endif

EXPORTED const nlpgen_abi *ABI_FUNCTION(void);

const nlpgen_abi *ABI_FUNCTION(void) {
    static const nlpgen_abi abi = {
        .version = NLPGEN_ABI_VERSION,
        .workspace_bytes = sizeof(method_workspace),
        .input_count = INPUT_COUNT,
        .output_count = OUTPUT_COUNT,
        .info_count = INFO_COUNT,
        .solve = solve,
        .evaluate = method_evaluate,
        .inspect = method_inspect,
#if METHOD_SQP
        .prepare = prepare,
        .feedback = feedback,
#endif
    };
    return &abi;
}

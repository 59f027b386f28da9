/* The table through which Python and the TCP server call the solver, always with doubles. */
#define nlpgen_abi abi_table /* a solver named nlpgen needs the type's name for its function */
#include "driver.h"
#undef nlpgen_abi

#if defined(CUSTOM_PARAMS_AT) && CUSTOM_PARAMS_AT >= 0
#define HAS_ADDRESS 1
#else
#define HAS_ADDRESS 0
#endif

typedef struct {
    solver_workspace solver; /* first, as its `method` must be */
#if SOLVER_IS_FLOAT
    real inputs[AT_LEAST_ONE(INPUT_COUNT)], outputs[AT_LEAST_ONE(OUTPUT_COUNT)], info[INFO_COUNT];
#endif
    uintptr_t address; /* customParams, from `prepare` to `feedback` */
} abi_workspace;

typedef struct {
    const nlpgen_hooks *given;
    double started;
    method_hooks hooks;
} abi_call;

static real read_clock(void *context) {
    const abi_call *call = context;
    return (real)(call->given->clock(call->given->context) - call->started);
}

static void write_log(void *context, const char *line) {
    const nlpgen_hooks *given = ((const abi_call *)context)->given;
    given->log(given->context, line);
}

static int is_interrupted(void *context) {
    const nlpgen_hooks *given = ((const abi_call *)context)->given;
    return given->interrupted(given->context);
}

static const method_hooks *begin(abi_call *call, const abi_workspace *workspace, const nlpgen_hooks *given) {
    const int timed = given && given->clock;
    call->given = given;
    call->started = timed ? given->clock(given->context) : 0;
    call->hooks = (method_hooks){call,
                                 timed ? read_clock : 0,
                                 given && given->log ? write_log : 0,
                                 given && given->interrupted ? is_interrupted : 0,
                                 {(void *)workspace->address, 0, 0}};
    return &call->hooks;
}

/* The method refuses a number that is no address. */
static void keep_address(abi_workspace *workspace, const double *inputs) {
#if HAS_ADDRESS
    const double address = inputs[CUSTOM_PARAMS_AT];
    workspace->address = address >= 0 && address < (double)UINTPTR_MAX ? (uintptr_t)address : 0;
#endif
    (void)workspace, (void)inputs;
}

#if SOLVER_IS_FLOAT

static const real *as_reals(abi_workspace *workspace, const double *inputs, int count) {
    for (int i = 0; i < count; i++)
        workspace->inputs[i] = (real)inputs[i];
    return workspace->inputs;
}

#define PLACE_OF(workspace, array) (workspace)->array

static int report(const abi_workspace *workspace, int flag, double *outputs, double *info) {
    for (int i = 0; flag != NLPGEN_NOT_PREPARED && i < OUTPUT_COUNT; i++)
        outputs[i] = (double)workspace->outputs[i];
    for (int i = 0; flag != NLPGEN_NOT_PREPARED && i < INFO_COUNT; i++)
        info[i] = (double)workspace->info[i];
    return flag;
}

#else

#define as_reals(workspace, inputs, count) (inputs)
#define PLACE_OF(workspace, array) (array)
#define report(workspace, flag, outputs, info) (flag)

#endif

static int solve(void *memory, const double *inputs, double *outputs, double *info,
                 const nlpgen_hooks *hooks) {
    abi_workspace *workspace = memory;
    abi_call call;
    keep_address(workspace, inputs);
    const int flag =
        driver_solve(&workspace->solver, as_reals(workspace, inputs, INPUT_COUNT),
                     PLACE_OF(workspace, outputs), PLACE_OF(workspace, info), begin(&call, workspace, hooks));
    return report(workspace, flag, outputs, info);
}

#if TWO_PHASES
static void prepare(void *memory, const double *inputs, const nlpgen_hooks *hooks) {
    abi_workspace *workspace = memory;
    abi_call call;
    keep_address(workspace, inputs);
    driver_prepare(&workspace->solver, as_reals(workspace, inputs, INPUT_COUNT),
                   begin(&call, workspace, hooks));
}

static int feedback(void *memory, const double *xinit, double *outputs, double *info,
                    const nlpgen_hooks *hooks) {
    abi_workspace *workspace = memory;
    abi_call call;
    const int flag = driver_feedback(&workspace->solver, as_reals(workspace, xinit, N_INITIAL),
                                     PLACE_OF(workspace, outputs), PLACE_OF(workspace, info),
                                     begin(&call, workspace, hooks));
    return report(workspace, flag, outputs, info);
}
#endif

EXPORTED const abi_table *ABI_FUNCTION(void);

const abi_table *ABI_FUNCTION(void) {
    static const abi_table abi = {
        .version = NLPGEN_ABI_VERSION,
        .workspace_bytes = sizeof(abi_workspace),
        .input_count = INPUT_COUNT,
        .output_count = OUTPUT_COUNT,
        .info_count = INFO_COUNT,
        .solve = solve,
#if !GENERAL_PROBLEM
        .evaluate = method_evaluate,
#endif
        .inspect = method_inspect,
#if TWO_PHASES
        .prepare = prepare,
        .feedback = feedback,
#endif
#if SENSITIVITIES
        .vjp = method_vjp,
#endif
    };
    return &abi;
}

/* The functions of the C interface that know the solver's memory. include/S_memory.h describes them. */
#if (defined(__unix__) || defined(__APPLE__)) && !defined(_POSIX_C_SOURCE)
#define _POSIX_C_SOURCE 200809L
#endif

#include "call.h"
#include "stopwatch.h"

EXPORTED int PUBLIC(dispatch)(const nlpgen_call *call);
EXPORTED size_t PUBLIC(get_mem_size)(void);
EXPORTED size_t PUBLIC(get_max_num_mem)(void);
EXPORTED caller_memory *PUBLIC(external_mem)(void *buffer, unsigned index, size_t size);
EXPORTED void PUBLIC(reset)(caller_memory *memory);
EXPORTED void PUBLIC(set_clock)(caller_memory *memory, uint32_t (*ticks)(void), real seconds_per_tick);

/* `nlpgen info` searches a library for this text, so it finds the size in one for another machine too. */
#define DIGIT(power) (char)('0' + MEMORY_BYTES / power##ULL % 10)
#define DIGITS(zeros) DIGIT(100##zeros), DIGIT(10##zeros), DIGIT(1##zeros)
const char PUBLIC(memory_note)[] = {
    'm', 'e', 'm', '_', 's', 'i', 'z', 'e', '=', DIGITS(000000000), DIGITS(000000), DIGITS(000), DIGITS(), 0};

size_t PUBLIC(get_mem_size)(void) { return MEMORY_BYTES; }

size_t PUBLIC(get_max_num_mem)(void) { return BUILTIN_MEMORIES; }

caller_memory *PUBLIC(external_mem)(void *buffer, unsigned index, size_t size) {
    if (!buffer || size < MEMORY_BYTES)
        return 0;
    memset(buffer, 0, MEMORY_BYTES);
    state_in(buffer)->thread = (int)index;
    return buffer;
}

void PUBLIC(reset)(caller_memory *memory) {
    if (memory)
        memset(&state_in(memory)->workspace, 0, sizeof(solver_workspace));
}

void PUBLIC(set_clock)(caller_memory *memory, uint32_t (*ticks)(void), real seconds_per_tick) {
    if (memory) {
        state_in(memory)->ticks = ticks;
        state_in(memory)->seconds_per_tick = seconds_per_tick;
    }
}

#define LARGEST_INT ((real)2e9) /* It is below 2^31, also when rounded to a float. */

static void *member_of(void *record, size_t offset) { return (char *)record + offset; }

/* An array that is all zeros counts as not given, and is filled with `otherwise`. */
static void replace_zeros(real *values, int count, real otherwise) {
    for (int i = 0; i < count; i++) {
        if (values[i] != 0)
            return;
    }
    for (int i = 0; i < count; i++)
        values[i] = otherwise;
}

/* With `values` null, every member gets its default. */
static void write_members(const nlpgen_members *members, void *record, const real *values) {
    for (; members->count > 0; members++) {
        void *place = member_of(record, members->offset);
        for (int i = 0, k = 0; i < members->count * members->size;
             i++, k = k + 1 < members->size ? k + 1 : 0) {
            const real *own = members->default_values;
            const real value = values ? *values++ : own ? own[k] : members->default_value;
            if (members->form == NLPGEN_REALS)
                ((real *)place)[i] = value;
            else if (members->form == NLPGEN_INTEGER)
                ((int *)place)[i] = (int)real_clamp(value, -LARGEST_INT, LARGEST_INT);
            else
                *(void **)place = 0;
        }
    }
}

static void read_params(const nlpgen_call *call, real *inputs) {
    for (const nlpgen_members *members = call->params_members; members->count > 0; members++) {
        const void *place = member_of(call->params, members->offset);
        const int total = members->count * members->size;
        if (members->form == NLPGEN_REALS)
            memcpy(inputs, place, (size_t)total * sizeof(real));
        for (int i = 0; members->form != NLPGEN_REALS && i < total; i++)
            inputs[i] = members->form == NLPGEN_INTEGER ? (real)((const int *)place)[i] : 0;
        for (int at = 0; members->zero_is_default && at < total; at += members->size)
            replace_zeros(inputs + at, members->size, members->default_value);
        inputs += total;
    }
}

static void *address_in_params(const nlpgen_call *call) {
    for (const nlpgen_members *members = call->params_members; members->count > 0; members++) {
        if (members->form == NLPGEN_ADDRESS)
            return *(void **)member_of(call->params, members->offset);
    }
    return 0;
}

typedef struct {
    stopwatch watch;
    FILE *log;
} surroundings;

static real read_clock(void *context) { return stopwatch_read(&((const surroundings *)context)->watch); }

/* A silent solver must not refer to stdio, which brings an allocator into firmware. */
static void write_log(void *context, const char *line) {
#if PRINTLEVEL > 0
    fputs(line, ((const surroundings *)context)->log);
#endif
    (void)context, (void)line;
}

static int run(const nlpgen_call *call, caller_state *state, real *info, const method_hooks *hooks) {
#if TWO_PHASES
    if (call->task == NLPGEN_FEEDBACK)
        return driver_feedback(&state->workspace, member_of(call->params, call->xinit_offset), call->output,
                               info, hooks);
#endif
    read_params(call, state->inputs);
#if TIMEOUT_AT >= 0
    /* Without a clock a time limit would never be reached. It becomes NaN, which the method refuses. */
    if (!hooks->clock && state->inputs[TIMEOUT_AT] >= 0 && isfinite(state->inputs[TIMEOUT_AT]))
        state->inputs[TIMEOUT_AT] = (real)NAN;
#endif
#if TWO_PHASES
    if (call->task == NLPGEN_PREPARE) {
        replace_zeros(state->inputs + XINIT_AT, N_INITIAL, REAL_INFINITY); /* not yet known */
        driver_prepare(&state->workspace, state->inputs, hooks);
        return 1;
    }
#endif
    return driver_solve(&state->workspace, state->inputs, call->output, info, hooks);
}

/* S_output has only arrays of reals, so it is the method's flat output. */
int PUBLIC(dispatch)(const nlpgen_call *call) {
    if (call->task == NLPGEN_DEFAULTS) {
        write_members(call->params_members, call->params, 0);
        return 1;
    }
    caller_state *state = state_in(call->memory);
    surroundings around = {.log = call->log};
    const method_hooks hooks = {&around,
                                stopwatch_start(&around.watch, state) ? read_clock : 0,
                                call->log ? write_log : 0,
                                0,
                                {address_in_params(call), call->main_callback, state->thread}};
    real info[INFO_COUNT] = {0};
    const int flag = run(call, state, info, &hooks);
    if (call->info && flag != NLPGEN_NOT_PREPARED)
        write_members(call->info_members, call->info, info);
    return flag;
}

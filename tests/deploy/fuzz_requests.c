/* A libFuzzer target for the server's parser. The solver is a stand-in that returns its inputs. */
#include "session.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#define COUNT 38
#define LIST(...)                                                                                            \
    {                                                                                                        \
        sizeof((size_t[]){__VA_ARGS__}) / sizeof(size_t), (const size_t[]) { __VA_ARGS__ }                   \
    }

static int solve(void *workspace, const double *inputs, double *outputs, double *info,
                 const nlpgen_hooks *hooks) {
    (void)hooks;
    memcpy(outputs, inputs, COUNT * sizeof(double));
    info[0] = inputs[0];
    return *(char *)workspace = 1;
}

static void prepare(void *workspace, const double *inputs, const nlpgen_hooks *hooks) {
    (void)inputs, (void)hooks;
    *(char *)workspace = 2;
}

static int feedback(void *workspace, const double *xinit, double *outputs, double *info,
                    const nlpgen_hooks *hooks) {
    return *(char *)workspace == 2 ? solve(workspace, xinit, outputs, info, hooks) : NLPGEN_NOT_PREPARED;
}

static const nlpgen_abi *table(void) {
    static const nlpgen_abi abi = {NLPGEN_ABI_VERSION, 64, COUNT, COUNT, 1, solve, 0, 0, prepare,
                                   feedback,           0};
    return &abi;
}

const served_solver served = {
    table,
    (const served_input[]){
        {.key = "x0", .size = 12, .stage_sizes = LIST(3, 3, 3, 3), .default_value = HUGE_VAL},
        {.key = "xinit", .size = 2, .required = 1},
        {.key = "maxit", .size = 1, .default_value = 200},
        {.key = "ragged", .size = 4, .stage_sizes = LIST(1, 0, 3)},
        {.key = "tensor", .size = 6, .shape = LIST(2, 1, 3)},
        {.key = "A", .size = 2, .matrix = LIST(1, 3), .pattern = LIST(0, 2)},
        {.key = "P",
         .size = 2,
         .matrix = LIST(2, 2),
         .pattern = LIST(0, 1),
         .is_symmetric = 1,
         .default_values = (const double[]){3, 4}},
        {.key = "lb",
         .size = 9,
         .stage_sizes = LIST(3, 3, 3),
         .omissible = LIST(0, 2),
         .no_bound = -HUGE_VAL},
        {0}},
    (const served_result[]){{"most", COUNT - 1}, {"last", 1}, {0}},
    (const served_result[]){{"first", 1}, {0}},
    "[1,2]",
    (const char *const[]){"{\"name\":", "\"echo\"}", 0},
    1,
};

/* The client is on another machine, so nothing that it sends may stop the server. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    session s;
    assert(session_open(&s));
    for (const char *line = (const char *)data, *end = line + size; line < end;) {
        const char *found = memchr(line, '\n', (size_t)(end - line)), *next = found ? found + 1 : end;
        session_answer(&s, line, (size_t)(next - line));
        json_reader reply = {s.reply, s.reply, s.reply + s.reply_length, ""};
        assert(json_skip(&reply, 0) && json_expect_end(&reply) && !s.stops);
        assert(memchr(s.reply, '\n', s.reply_length) == s.reply + s.reply_length - 1);
        line = next;
    }
    session_close(&s);
    return 0;
}

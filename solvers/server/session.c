#define _POSIX_C_SOURCE 200809L
#include "session.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NUMBER_BYTES 32        /* "%.17g" writes up to 24 characters. */
#define FIXED_REPLY_BYTES 4096 /* This holds an error, a warning, and the words around the results. */

static const char *const task_names[TASK_NONE] = {"solve", "prepare",  "feedback",
                                                  "reset", "describe", "stop"};

static pthread_mutex_t user_code_lock = PTHREAD_MUTEX_INITIALIZER;

static size_t longest_reply(void) {
    size_t bytes = FIXED_REPLY_BYTES;
    for (const served_result *field = served.outputs; field->key; field++)
        bytes += strlen(field->key) + (field->size + 1) * NUMBER_BYTES;
    for (const served_result *field = served.info; field->key; field++)
        bytes += strlen(field->key) + 2 * NUMBER_BYTES;
    for (const char *const *piece = served.description; *piece; piece++)
        bytes += strlen(*piece);
    return bytes;
}

int session_open(session *s) {
    const nlpgen_abi *abi = served.abi();
    *s = (session){.abi = abi, .reply_room = longest_reply()};
    while (served.inputs[s->input_keys].key)
        s->input_keys++;
    s->inputs = calloc(abi->input_count + 1, sizeof(double));
    s->outputs = calloc(abi->output_count + 1, sizeof(double));
    s->info = calloc(abi->info_count + 1, sizeof(double));
    s->starts = calloc(s->input_keys + 1, sizeof(size_t));
    s->seen = malloc(s->input_keys + 1);
    s->reply = malloc(s->reply_room);
    if (!(s->inputs && s->outputs && s->info && s->starts && s->seen && s->reply) ||
        posix_memalign(&s->workspace, NLPGEN_WORKSPACE_ALIGNMENT, abi->workspace_bytes) != 0)
        return 0;
    memset(s->workspace, 0, abi->workspace_bytes);
    for (size_t k = 0; k < s->input_keys; k++)
        s->starts[k + 1] = s->starts[k] + served.inputs[k].size;
    return 1;
}

void session_close(session *s) {
    void *const blocks[] = {s->workspace, s->inputs, s->outputs, s->info, s->starts, s->seen, s->reply};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        free(blocks[i]);
}

static void put(session *s, const char *text) {
    const size_t length = strlen(text);
    if (length <= s->reply_room - s->reply_length) {
        memcpy(s->reply + s->reply_length, text, length);
        s->reply_length += length;
    }
}

/* Writes text into a JSON string. After json_make_plain, only its quotes need an escape. */
static void put_escaped(session *s, const char *text) {
    for (; *text; text++)
        put(s, *text == '"' ? "\\\"" : (const char[]){*text, 0});
}

/* JSON has no number for what is not finite. */
static void put_number(session *s, double number) {
    char text[NUMBER_BYTES];
    snprintf(text, sizeof text, "%.17g", number);
    put(s, isnan(number) ? "\"nan\"" : isfinite(number) ? text : number > 0 ? "\"inf\"" : "\"-inf\"");
}

static void put_fields(session *s, const served_result *fields, const double *values, int as_arrays) {
    for (const served_result *field = fields; field->key; field++) {
        put(s, field == fields ? "\"" : ",\"");
        put(s, field->key);
        put(s, as_arrays ? "\":[" : "\":");
        for (size_t i = 0; i < field->size; i++) {
            put(s, i > 0 ? "," : "");
            put_number(s, *values++);
        }
        put(s, as_arrays ? "]" : "");
    }
}

static void put_results(session *s, int flag) {
    put(s, "\"output\":{");
    put_fields(s, served.outputs, s->outputs, 1);
    put(s, "},\"exitflag\":");
    put_number(s, flag);
    put(s, ",\"info\":{");
    put_fields(s, served.info, s->info, 0);
    put(s, ",\"solver_id\":");
    put(s, served.solver_id);
    put(s, "}");
}

void session_refuse(session *s, const char *reason) {
    s->reply_length = 0;
    put(s, "{\"error\":\"");
    put_escaped(s, reason);
    put(s, "\"}\n");
}

static int read_truth(json_reader *json, const char *key) {
    double number = 0;
    if (json_take(json, "\""))
        return json_fail(json, "%s is a string, expected true or false.", key);
    return !json_take(json, "null") && json_number(json, &number) && number != 0;
}

/* The value of reset, describe or stop. false, null and 0 ask for nothing, also in the brackets that R puts
 * around them. An object or an empty array counts as true. */
static int is_wanted(json_reader *json, const char *key) {
    const char *value = json->at;
    if (json_take(json, "{")) {
        json->at = value;
        return json_skip(json, 1);
    }
    if (!json_take(json, "["))
        return read_truth(json, key);
    if (json_take(json, "]"))
        return 1;
    const int wanted = read_truth(json, key);
    return json_expect(json, "]") && wanted;
}

/* Returns the task, or TASK_NONE if there is an error or nothing to do. */
static session_task read_request(session *s, json_reader *json) {
    char key[JSON_KEY_BYTES] = "";
    json_take(json, "\xEF\xBB\xBF"); /* a byte-order mark */
    if (!json_take(json, "{"))
        json_fail(json, "A request is a JSON object, on one line and in UTF-8.");
    if (!json_take(json, "}"))
        json_key(json, key);
    session_task task = TASK_SOLVE;
    while (task < TASK_NONE && strcmp(key, task_names[task]) != 0)
        task++;
    if (task == TASK_NONE)
        json_fail(json,
                  "A request has one key: solve, prepare, feedback, reset, describe or stop. It has '%s'.",
                  key);
    else if ((task == TASK_PREPARE || task == TASK_FEEDBACK) && !s->abi->prepare)
        json_fail(json, "prepare and feedback need a solver with options.solvemethod = SQP_NLP.");
    else if (task <= TASK_FEEDBACK)
        session_read_problem(s, json, task);
    else if (!is_wanted(json, key))
        task = TASK_NONE;
    else if (task == TASK_STOP && !s->may_stop)
        json_fail(json, "Only a client on the server's own machine may stop it.");
    return json_expect(json, "}") && json_expect_end(json) ? task : TASK_NONE;
}

static int call_solver(session *s, session_task task) {
    int flag = 0;
    if (served.has_user_code)
        pthread_mutex_lock(&user_code_lock);
    if (task == TASK_PREPARE)
        s->abi->prepare(s->workspace, s->inputs, &s->hooks);
    else
        flag = (task == TASK_SOLVE ? s->abi->solve : s->abi->feedback)(s->workspace, s->inputs, s->outputs,
                                                                       s->info, &s->hooks);
    if (served.has_user_code)
        pthread_mutex_unlock(&user_code_lock);
    return flag;
}

void session_answer(session *s, const char *line, size_t length) {
    json_reader json = {line, line, line + length, ""};
    s->ignored[0] = 0;
    const session_task task = read_request(s, &json);
    const int flag = task <= TASK_FEEDBACK ? call_solver(s, task) : 0;
    if (task == TASK_FEEDBACK && flag == NLPGEN_NOT_PREPARED)
        json_fail(&json, "feedback has nothing to finish: call prepare before each feedback.");
    if (json.error[0]) {
        session_refuse(s, json.error);
        return;
    }
    if (task == TASK_RESET)
        memset(s->workspace, 0, s->abi->workspace_bytes);
    s->stops = task == TASK_STOP;

    s->reply_length = 0;
    put(s, task == TASK_DESCRIBE ? "{\"signature\":" : "{");
    for (const char *const *piece = served.description; task == TASK_DESCRIBE && *piece; piece++)
        put(s, *piece);
    if (task == TASK_SOLVE || task == TASK_FEEDBACK)
        put_results(s, flag);
    else if (task != TASK_DESCRIBE)
        put(s, "\"ok\":true");
    if (s->ignored[0]) {
        json_make_plain(s->ignored);
        put(s, ",\"warning\":\"");
        put_escaped(s, s->ignored);
        put(s, " is of no use to this request, and is ignored.\"");
    }
    put(s, "}\n");
}

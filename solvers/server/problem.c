/* From the problem of a request to the solver's flat input. */
#include "session.h"

#include <math.h>
#include <string.h>

#include "value.h"

/* The request and the problem are two objects around each value. */
#define VALUE_DEPTH 2

/* The settings of branch-and-bound may also come as "minlp.name", or within "minlp": {...}. */
#define GROUP "minlp"
#define GROUP_PREFIX GROUP "."

/* The bits of `seen`. A key may come once in each spelling, and the last one counts. */
enum { SEEN_PLAIN = 1, SEEN_DOTTED = 2, SEEN_IN_GROUP = 4, HAS_VALUE = 8 };

/* Keys mostly come in order, so the search begins after the last. Returns input_keys if there is none. */
static size_t find_key(const session *s, const char *key, size_t first) {
    for (size_t i = 0; i < s->input_keys; i++) {
        if (strcmp(served.inputs[(first + i) % s->input_keys].key, key) == 0)
            return (first + i) % s->input_keys;
    }
    return s->input_keys;
}

static int is_xinit(const char *key) { return strcmp(key, "xinit") == 0; }

static void fill_missing(session *s, json_reader *json, session_task task) {
    for (size_t k = 0; k < s->input_keys; k++) {
        const served_input *field = &served.inputs[k];
        if ((s->seen[k] & HAS_VALUE) || (task == TASK_FEEDBACK && !is_xinit(field->key)))
            continue;
        const int comes_later = task == TASK_PREPARE && is_xinit(field->key);
        if (field->required && !comes_later)
            json_fail(json, "%s is %s: expected %zu entries.%s", field->key, s->seen[k] ? "null" : "missing",
                      field->size,
                      s->seen[k] && field->size - field->omissible.count == 1
                          ? " For infinity, write \"inf\" or \"-inf\"."
                          : "");
        const double *own = field->default_values;
        for (size_t i = 0; i < field->size; i++)
            s->inputs[s->starts[k] + i] = comes_later ? HUGE_VAL : own ? own[i] : field->default_value;
    }
}

/* The members of an object whose opening has been taken: the problem, or its group. */
static void read_members(session *s, json_reader *json, session_task task, int in_group) {
    char written[JSON_KEY_BYTES];
    const int depth = in_group ? VALUE_DEPTH + 1 : VALUE_DEPTH;
    for (size_t count = 0, k = 0; json_next(json, "}", count) && json_key(json, written); count++, k++) {
        const int is_dotted = !in_group && strncmp(written, GROUP_PREFIX, strlen(GROUP_PREFIX)) == 0;
        const int spelling = in_group ? SEEN_IN_GROUP : is_dotted ? SEEN_DOTTED : SEEN_PLAIN;
        const char *key = is_dotted ? written + strlen(GROUP_PREFIX) : written;
        k = find_key(s, key, k);
        if (k == s->input_keys && !in_group && strcmp(written, GROUP) == 0 && json_take(json, "{")) {
            read_members(s, json, task, 1);
        } else if (k == s->input_keys || (task == TASK_FEEDBACK && !is_xinit(key))) {
            if (!s->ignored[0])
                strcpy(s->ignored, written);
            json_skip(json, depth);
        } else if (s->seen[k] & spelling) {
            json_fail(json, "%s is given twice.", written);
        } else if (json_take(json, "null")) {
            s->seen[k] = (char)((s->seen[k] | spelling) & ~HAS_VALUE);
        } else {
            s->seen[k] = (char)(s->seen[k] | spelling | HAS_VALUE);
            read_value(json, depth, &served.inputs[k], s->inputs + s->starts[k]);
        }
    }
}

int session_read_problem(session *s, json_reader *json, session_task task) {
    memset(s->seen, 0, s->input_keys);
    if (json_expect(json, "{"))
        read_members(s, json, task, 0);
    fill_missing(s, json, task);
    const size_t xinit = task == TASK_FEEDBACK ? find_key(s, "xinit", 0) : s->input_keys;
    if (xinit < s->input_keys)
        memmove(s->inputs, s->inputs + s->starts[xinit], served.inputs[xinit].size * sizeof(double));
    return !json->error[0];
}

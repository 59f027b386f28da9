/* From the problem of a request to the solver's flat input. */
#include "session.h"

#include <math.h>
#include <string.h>

/* The request and the problem are two objects around each value. */
#define VALUE_DEPTH 2

enum { UNSEEN, SEEN_AS_NULL, GIVEN };

typedef struct {
    const served_input *field;
    double *values;
    size_t count; /* may pass the field's size; only that many are stored */
} value_reader;

/* Rows of another length would be a matrix with one stage a column, whose order is not the solver's. */
static int suits_a_row(const served_input *field, size_t length) {
    const size_t omitted = field->omissible_count;
    return field->width == 0 || length <= 1 || length == field->width || length + omitted == field->width ||
           length == field->size || length + omitted == field->size;
}

/* Returns whether the value was one number. */
static int read_numbers(json_reader *json, value_reader *value, int depth) {
    if (!json_take(json, "[")) {
        double number = 0;
        if (json_number(json, &number) && value->count++ < value->field->size)
            value->values[value->count - 1] = number;
        return 1;
    }
    size_t length = 0;
    json_check_depth(json, depth + 1);
    for (size_t count = 0; json_next(json, "]", count); count++)
        length += (size_t)read_numbers(json, value, depth + 1);
    if (depth > VALUE_DEPTH && value->field->is_sparse)
        json_fail(json, "%s is nested, expected one list of its %zu stored entries, by columns.",
                  value->field->key, value->field->size);
    else if (depth > VALUE_DEPTH && !suits_a_row(value->field, length))
        json_fail(json, "%s has a row of %zu entries, expected %zu: one stage a row, or a matrix by rows.",
                  value->field->key, length, value->field->width);
    return 0;
}

static void make_room_for_omitted(const served_input *field, double *values) {
    for (size_t at = field->size, omitted = field->omissible_count; omitted > 0;) {
        const int is_omitted = --at == field->omissible[omitted - 1];
        values[at] = is_omitted ? field->default_value : values[at - omitted];
        omitted -= (size_t)is_omitted;
    }
}

static void read_value(json_reader *json, const served_input *field, double *values) {
    value_reader value = {field, values, 0};
    read_numbers(json, &value, VALUE_DEPTH);
    if (json->error[0] || value.count == field->size)
        return;
    if (value.count + field->omissible_count == field->size)
        make_room_for_omitted(field, values);
    else
        json_fail(json, "%s has %zu entries, expected %zu.", field->key, value.count, field->size);
}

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
        if (s->seen[k] == GIVEN || (task == TASK_FEEDBACK && !is_xinit(field->key)))
            continue;
        const int comes_later = task == TASK_PREPARE && is_xinit(field->key);
        if (field->required && !comes_later)
            json_fail(json, "%s is missing: expected %zu entries.", field->key, field->size);
        const double *own = field->default_values;
        for (size_t i = 0; i < field->size; i++)
            s->inputs[s->starts[k] + i] = comes_later ? HUGE_VAL : own ? own[i] : field->default_value;
    }
}

int session_read_problem(session *s, json_reader *json, session_task task) {
    char key[JSON_KEY_BYTES];
    memset(s->seen, UNSEEN, s->input_keys);
    json_expect(json, "{");
    for (size_t count = 0, k = 0; json_next(json, "}", count) && json_key(json, key); count++, k++) {
        k = find_key(s, key, k);
        if (k == s->input_keys || (task == TASK_FEEDBACK && !is_xinit(key))) {
            if (!s->ignored[0])
                strcpy(s->ignored, key);
            json_skip(json, VALUE_DEPTH);
        } else if (s->seen[k] != UNSEEN) {
            json_fail(json, "%s is given twice.", key);
        } else if (json_take(json, "null")) {
            s->seen[k] = SEEN_AS_NULL;
        } else {
            s->seen[k] = GIVEN;
            read_value(json, &served.inputs[k], s->inputs + s->starts[k]);
        }
    }
    fill_missing(s, json, task);
    const size_t xinit = task == TASK_FEEDBACK ? find_key(s, "xinit", 0) : s->input_keys;
    if (xinit < s->input_keys)
        memmove(s->inputs, s->inputs + s->starts[xinit], served.inputs[xinit].size * sizeof(double));
    return !json->error[0];
}

/* The rules are those of nlpgen/run/forms.py. A first pass stores the numbers as they come and measures their
 * nesting. Where that shows another order than the solver's, the text is read again. */
#include "value.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define ASYMMETRY 1e-9  /* relative to the largest entry, as in nlpgen/_core/matrices.py */
#define SHAPE_BYTES 100 /* A longer shape is cut in a message. */

typedef struct value_reader value_reader;
typedef void number_taker(value_reader *value, size_t index, double number);

struct value_reader {
    json_reader *json;
    const char *text; /* where the value begins */
    int depth;
    const served_input *field;
    double *values;

    number_taker *take;
    size_t count;                 /* of the numbers so far */
    size_t extents[JSON_DEEPEST]; /* the length of the first array at each level */
    size_t rank;                  /* how many levels there are */
    int is_ragged;                /* the nesting is not that of a tensor */
    size_t parts, part_size;      /* the outermost array's elements, and the numbers in the first */
    int parts_differ, has_matrix_part;

    size_t omitted;           /* entries of the first stage that the value leaves out */
    int has_above, has_below; /* nonzero entries of a matrix, beside its diagonal */
    double largest;
};

static void take_in_order(value_reader *value, size_t index, double number) {
    if (index < value->field->size)
        value->values[index] = number;
}

static void read_number(value_reader *value, size_t level) {
    const served_input *field = value->field;
    double number = field->no_bound;
    if (!json_take(value->json, "null"))
        json_number(value->json, &number);
    else if (number == 0)
        json_fail(value->json, "%s holds null, expected numbers. For infinity, write \"inf\" or \"-inf\".",
                  field->key);
    value->is_ragged |= level != value->rank;
    value->take(value, value->count++, number);
}

static void read_nested(value_reader *value, size_t level) {
    if (!json_take(value->json, "[")) {
        read_number(value, level);
        return;
    }
    if (!json_check_depth(value->json, value->depth + (int)level + 1))
        return;
    const int is_first = level == value->rank && value->count == 0;
    if (is_first)
        value->rank++;
    size_t length = 0, first_size = 0;
    int sizes_differ = 0;
    for (; json_next(value->json, "]", length); length++) {
        const size_t before = value->count;
        read_nested(value, level + 1);
        first_size = length == 0 ? value->count - before : first_size;
        sizes_differ |= value->count - before != first_size;
    }
    if (is_first)
        value->extents[level] = length;
    value->is_ragged |= level >= value->rank || length != value->extents[level];
    if (level == 0)
        value->parts = length, value->part_size = first_size, value->parts_differ = sizes_differ;
    else
        value->has_matrix_part |= length > 1 && first_size > 1 && !sizes_differ;
}

static void read_again(value_reader *value, number_taker *take) {
    value->json->at = value->text;
    value->take = take;
    value->count = value->rank = 0;
    read_nested(value, 0);
}

static void format_shape(char text[SHAPE_BYTES], const size_t *extents, size_t rank) {
    size_t length = (size_t)snprintf(text, SHAPE_BYTES, "(");
    for (size_t i = 0; i < rank && length < SHAPE_BYTES; i++)
        length += (size_t)snprintf(text + length, SHAPE_BYTES - length, i > 0 ? ", %zu" : "%zu", extents[i]);
    if (length < SHAPE_BYTES)
        snprintf(text + length, SHAPE_BYTES - length, ")");
}

static void refuse_shape(value_reader *value, const char *expected) {
    char shape[SHAPE_BYTES];
    format_shape(shape, value->extents, value->rank);
    json_fail(value->json, "%s has %s%s, expected %s.", value->field->key,
              value->is_ragged ? "rows of different lengths" : "the shape ", value->is_ragged ? "" : shape,
              expected);
}

/* Whether two shapes are the same but for extents of 1. */
static int is_like(const size_t *a, size_t a_rank, const size_t *b, size_t b_rank) {
    for (size_t i = 0, j = 0;; i++, j++) {
        while (i < a_rank && a[i] == 1)
            i++;
        while (j < b_rank && b[j] == 1)
            j++;
        if (i == a_rank || j == b_rank || a[i] != b[j])
            return i == a_rank && j == b_rank;
    }
}

static void check_tensor(value_reader *value) {
    const served_input *field = value->field;
    if (!value->is_ragged && (is_like(value->extents, value->rank, field->shape.at, field->shape.count) ||
                              is_like(value->extents, value->rank, &field->size, 1)))
        return;
    char shape[SHAPE_BYTES];
    format_shape(shape, field->shape.at, field->shape.count);
    refuse_shape(value, shape);
}

/* Where a dense matrix's entry is stored. Null if it is not, which is an error unless it is zero. */
static double *stored_entry(value_reader *value, size_t row, size_t column, double number) {
    const served_input *field = value->field;
    const size_t rows = field->matrix.at[0], columns = field->matrix.at[1], wanted = column * rows + row;
    for (size_t low = 0, high = field->size; low < high;) { /* the pattern runs by columns */
        const size_t middle = (low + high) / 2, place = field->pattern.at[middle],
                     found = place % columns * rows + place / columns;
        if (found == wanted)
            return value->values + middle;
        if (found < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    if (number != 0)
        json_fail(value->json, "%s has %g at [%zu, %zu], where the solver stores no entry.", field->key,
                  number, row, column);
    return 0;
}

/* Stores one entry of a dense matrix. A symmetric one's lower triangle is left to take_lower_triangle. */
static void take_dense(value_reader *value, size_t index, double number) {
    const size_t columns = value->field->matrix.at[1], row = index / columns, column = index % columns;
    value->largest = fmax(value->largest, fabs(number));
    value->has_above |= row < column && number != 0;
    value->has_below |= row > column && number != 0;
    double *entry = value->field->is_symmetric && row > column ? 0 : stored_entry(value, row, column, number);
    if (entry)
        *entry = number;
}

static void take_lower_triangle(value_reader *value, size_t index, double number) {
    const size_t columns = value->field->matrix.at[1], row = index / columns, column = index % columns;
    double *mirror = row > column ? stored_entry(value, column, row, number) : 0;
    if (mirror && value->has_above && fabs(*mirror - number) > ASYMMETRY * value->largest)
        json_fail(value->json, "%s is neither symmetric nor triangular: compare [%zu, %zu] with [%zu, %zu].",
                  value->field->key, column, row, row, column);
    if (mirror)
        *mirror = value->has_above ? (*mirror + number) / 2 : number;
}

static void place_matrix(value_reader *value) {
    const served_input *field = value->field;
    if (!value->is_ragged && value->rank <= 1 && value->count == field->size)
        return;
    if (value->is_ragged || value->rank != 2 ||
        memcmp(value->extents, field->matrix.at, 2 * sizeof(size_t))) {
        char expected[SHAPE_BYTES];
        snprintf(expected, sizeof expected, "(%zu, %zu), or its %zu stored entries by columns",
                 field->matrix.at[0], field->matrix.at[1], field->size);
        refuse_shape(value, expected);
        return;
    }
    read_again(value, take_dense);
    if (field->is_symmetric && value->has_below)
        read_again(value, take_lower_triangle);
}

static size_t stage_size(const value_reader *value, size_t stage) {
    return value->field->stage_sizes.at[stage] - (stage == 0 ? value->omitted : 0);
}

/* Whether so many stages have entries, each `width` of them. */
static int has_stages(const value_reader *value, size_t stages, size_t width) {
    size_t found = 0;
    for (size_t stage = 0; stage < value->field->stage_sizes.count; stage++) {
        if (stage_size(value, stage) == width && width > 0)
            found++;
        else if (stage_size(value, stage) > 0)
            return 0;
    }
    return found == stages;
}

static void take_transposed(value_reader *value, size_t index, double number) {
    value->values[index % value->part_size * value->parts + index / value->part_size] = number;
}

/* One array for each stage, or for each stage that has entries. The total is right already. */
static void check_stages(value_reader *value) {
    const served_input *field = value->field;
    const size_t stages = field->stage_sizes.count, parts = value->parts;
    value->json->at = value->text;
    value->count = 0;
    json_expect(value->json, "[");
    for (size_t part = 0, stage = 0; json_next(value->json, "]", part); part++, stage++) {
        while (parts != stages && stage < stages && stage_size(value, stage) == 0)
            stage++;
        const size_t before = value->count;
        read_nested(value, 1);
        if (stage == stages)
            json_fail(value->json, "%s is a list of %zu arrays, expected one for each of the %zu stages.",
                      field->key, parts, stages);
        else if (value->count - before != stage_size(value, stage))
            json_fail(value->json, "%s has %zu entries for stage %zu, expected %zu.", field->key,
                      value->count - before, stage, stage_size(value, stage));
    }
}

static void make_room_for_omitted(const served_input *field, double *values) {
    for (size_t at = field->size, omitted = field->omissible.count; omitted > 0;) {
        const int is_omitted = --at == field->omissible.at[omitted - 1];
        values[at] = is_omitted ? field->default_value : values[at - omitted];
        if (is_omitted)
            omitted--;
    }
}

static void place_vector(value_reader *value) {
    const served_input *field = value->field;
    const int is_staged = field->stage_sizes.count > 0;
    const int is_matrix = value->parts > 1 && value->part_size != 1 && !value->parts_differ;
    value->omitted = value->count == field->size ? 0 : field->omissible.count;
    if (value->count + value->omitted != field->size)
        json_fail(value->json, "%s has %zu entries, expected %zu.", field->key, value->count, field->size);
    else if (value->has_matrix_part || (is_matrix && !is_staged))
        refuse_shape(value, is_staged ? "a vector for each stage" : "a vector");
    else if (value->parts_differ && is_staged)
        check_stages(value);
    else if (is_matrix && !has_stages(value, value->parts, value->part_size)) {
        if (has_stages(value, value->part_size, value->parts))
            read_again(value, take_transposed);
        else
            refuse_shape(value, "one stage a row, or one stage a column");
    }
    if (value->omitted > 0 && !value->json->error[0])
        make_room_for_omitted(field, value->values);
}

void read_value(json_reader *json, int depth, const served_input *field, double *values) {
    value_reader value = {.json = json, .text = json->at, .depth = depth, .field = field, .values = values};
    read_again(&value, take_in_order);
    if (json->error[0])
        return;
    if (field->matrix.count > 0)
        place_matrix(&value);
    else if (field->shape.count > 0)
        check_tensor(&value);
    else
        place_vector(&value);
}

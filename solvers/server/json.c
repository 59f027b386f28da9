#include "json.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_NUMBER 400 /* Without an exponent, the largest double has 309 digits. */

void json_make_plain(char *text) {
    for (; *text; text++) {
        if (*text < ' ' || *text > '~' || *text == '\\')
            *text = '?';
    }
}

int json_fail(json_reader *json, const char *format, ...) {
    if (!json->error[0]) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(json->error, sizeof json->error, format, arguments);
        va_end(arguments);
        json_make_plain(json->error);
    }
    return 0;
}

static int unexpected(json_reader *json, const char *wanted) {
    return json_fail(json, "Expected %s at byte %zu of the line.", wanted,
                     (size_t)(json->at - json->begin) + 1);
}

static int is_at(const json_reader *json, const char *choices) {
    return json->at < json->end && *json->at && strchr(choices, *json->at);
}

static void pass_space(json_reader *json) {
    while (is_at(json, " \t\r\n"))
        json->at++;
}

int json_take(json_reader *json, const char *text) {
    const size_t length = strlen(text);
    pass_space(json);
    if (json->error[0] || (size_t)(json->end - json->at) < length || memcmp(json->at, text, length) != 0)
        return 0;
    json->at += length;
    return 1;
}

int json_expect(json_reader *json, const char *text) {
    return json_take(json, text) || unexpected(json, text);
}

int json_expect_end(json_reader *json) {
    pass_space(json);
    return !json->error[0] && (json->at == json->end || unexpected(json, "nothing more"));
}

int json_next(json_reader *json, const char *closing, size_t count) {
    if (json->error[0] || json_take(json, closing))
        return 0;
    return count == 0 || json_take(json, ",") ||
           unexpected(json, *closing == ']' ? "a comma or ]" : "a comma or }");
}

/* What follows a backslash. Keys are ASCII, so any other character may come out as a stand-in. */
static int escaped(json_reader *json, char *letter) {
    static const char names[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    if (is_at(json, names)) {
        *letter = meanings[strchr(names, *json->at++) - names];
        return 1;
    }
    char digits[5] = "";
    for (int i = -1; i < 4; i++, json->at++) {
        if (!is_at(json, i < 0 ? "u" : "0123456789abcdefABCDEF"))
            return unexpected(json, "an escape");
        if (i >= 0)
            digits[i] = *json->at;
    }
    const long code = strtol(digits, 0, 16);
    *letter = code > 0 && code < 128 ? (char)code : '?';
    return 1;
}

/* The rest of a string whose quote has been taken. */
static int string_rest(json_reader *json, char text[JSON_KEY_BYTES]) {
    size_t length = 0;
    while (json->at < json->end && (unsigned char)*json->at >= ' ') {
        char letter = *json->at++;
        if (letter == '"') {
            text[length] = 0;
            return 1;
        }
        if (letter == '\\' && !escaped(json, &letter))
            return 0;
        if (length < JSON_KEY_BYTES - 1)
            text[length++] = letter;
    }
    return unexpected(json, "the end of the string");
}

int json_key(json_reader *json, char key[JSON_KEY_BYTES]) {
    return (json_take(json, "\"") || unexpected(json, "a key in double quotes")) && string_rest(json, key) &&
           json_expect(json, ":");
}

static int pass_digits(json_reader *json) {
    const char *first = json->at;
    while (json->at < json->end && isdigit((unsigned char)*json->at))
        json->at++;
    return json->at > first;
}

static int pass_one_of(json_reader *json, const char *choices) {
    if (!is_at(json, choices))
        return 0;
    json->at++;
    return 1;
}

static int number_in_words(json_reader *json, double *number) {
    static const struct {
        char word[12];
        double value;
    } words[] = {{"true", 1},
                 {"false", 0},
                 {"\"inf\"", HUGE_VAL},
                 {"\"-inf\"", -HUGE_VAL},
                 {"\"nan\"", (double)NAN},
                 {"Infinity", HUGE_VAL},
                 {"-Infinity", -HUGE_VAL},
                 {"NaN", (double)NAN}};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (json_take(json, words[i].word)) {
            *number = words[i].value;
            return 1;
        }
    }
    return unexpected(json, "a number");
}

int json_number(json_reader *json, double *number) {
    pass_space(json);
    const char *first = json->at;
    pass_one_of(json, "-");
    if (!pass_one_of(json, "0") && !pass_digits(json)) {
        json->at = first;
        return number_in_words(json, number);
    }
    if (pass_one_of(json, ".") && !pass_digits(json))
        return unexpected(json, "a digit");
    if (pass_one_of(json, "eE") && (pass_one_of(json, "+-"), !pass_digits(json)))
        return unexpected(json, "an exponent");
    const size_t length = (size_t)(json->at - first);
    if (length > LONGEST_NUMBER)
        return json_fail(json, "A number has more than %d characters.", LONGEST_NUMBER);
    char text[LONGEST_NUMBER + 1];
    memcpy(text, first, length);
    text[length] = 0;
    *number = strtod(text, 0);
    return !json->error[0];
}

int json_check_depth(json_reader *json, int depth) {
    return depth <= JSON_DEEPEST || json_fail(json, "The request nests deeper than %d levels.", JSON_DEEPEST);
}

int json_skip(json_reader *json, int depth) {
    char text[JSON_KEY_BYTES];
    double number;
    const int is_object = json_take(json, "{");
    if (!is_object && !json_take(json, "["))
        return json_take(json, "\"") ? string_rest(json, text)
                                     : json_take(json, "null") || json_number(json, &number);
    json_check_depth(json, depth + 1);
    for (size_t count = 0; json_next(json, is_object ? "}" : "]", count); count++) {
        if (!is_object || json_key(json, text))
            json_skip(json, depth + 1);
    }
    return !json->error[0];
}

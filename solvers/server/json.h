/* Reads JSON from a line in place. After an error every function returns 0, and the first error is kept. */
#ifndef NLPGEN_JSON_H
#define NLPGEN_JSON_H

#include <stddef.h>

#define JSON_DEEPEST 32    /* The parser is recursive, so this bounds its stack. */
#define JSON_KEY_BYTES 256 /* It holds the longest name, of 100 characters, with any prefix or suffix. */

typedef struct {
    const char *begin, *at, *end;
    char error[2 * JSON_KEY_BYTES]; /* empty while there is none; it is plain, as by json_make_plain */
} json_reader;

/* Records an error, as printf would write it. */
#if defined(__GNUC__)
__attribute__((format(printf, 2, 3)))
#endif
int json_fail(json_reader *json, const char *format, ...);

/* Replaces the backslashes, and every byte that is no printable ASCII. Only quotes then need an escape. */
void json_make_plain(char *text);

/* Passes white space, and `text` if that comes next. Returns whether it did, which is no error. */
int json_take(json_reader *json, const char *text);
int json_expect(json_reader *json, const char *text);
int json_expect_end(json_reader *json);

/* Goes to the next element of an array or object whose opening has been taken. `count` elements came before.
 * Returns 0 once it has taken `closing`. */
int json_next(json_reader *json, const char *closing, size_t count);

/* A string and its colon. A key that is too long is cut. */
int json_key(json_reader *json, char key[JSON_KEY_BYTES]);

/* Also takes true and false, Infinity and NaN as Python writes them, and "inf", "-inf" and "nan". */
int json_number(json_reader *json, double *number);

/* Any value, which lies within `depth` arrays and objects. */
int json_skip(json_reader *json, int depth);
int json_check_depth(json_reader *json, int depth);

#endif

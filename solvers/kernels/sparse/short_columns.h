/* Columns of a few rows, by index tables. Each holds its pivot, then its entries divided by it. */
#ifndef NLPGEN_SHORT_COLUMNS_H
#define NLPGEN_SHORT_COLUMNS_H

#include "pivots.h"

#define LONGEST_SHORT_COLUMN 10 /* The generator puts longer columns into panels. */

/* Calls `function` with the run's length as a constant, so that a column stays in registers. */
#define LENGTH_CASE(n, function, ...)                                                                        \
    case n:                                                                                                  \
        if (SHORT_LENGTHS >> n & 1)                                                                          \
            function(n, __VA_ARGS__);                                                                        \
        break;
#define BY_LENGTH(length, ...)                                                                               \
    switch (length) {                                                                                        \
        LENGTH_CASE(0, __VA_ARGS__)                                                                          \
        LENGTH_CASE(1, __VA_ARGS__)                                                                          \
        LENGTH_CASE(2, __VA_ARGS__)                                                                          \
        LENGTH_CASE(3, __VA_ARGS__)                                                                          \
        LENGTH_CASE(4, __VA_ARGS__)                                                                          \
        LENGTH_CASE(5, __VA_ARGS__)                                                                          \
        LENGTH_CASE(6, __VA_ARGS__)                                                                          \
        LENGTH_CASE(7, __VA_ARGS__)                                                                          \
        LENGTH_CASE(8, __VA_ARGS__)                                                                          \
        LENGTH_CASE(9, __VA_ARGS__)                                                                          \
        LENGTH_CASE(10, __VA_ARGS__)                                                                         \
    }

/* A column's number, and its places among the entries and in the two tables. */
typedef struct {
    int column, at, rows_at, targets_at;
} short_cursor;

KERNEL void move_cursor(short_cursor *c, int length, int direction) {
    c->column += direction;
    c->at += direction * (1 + length);
    c->rows_at += direction * length;
    c->targets_at += direction * (length * (length + 1) / 2);
}

KERNEL void eliminate_run(int length, int count, short_cursor *c, sparse_factor *factor,
                          pivot_record *record) {
    real *entries = (real *)factor->entries;
    for (int i = 0; i < count; i++, move_cursor(c, length, 1)) {
        real column[SPARSE_SIDES][LONGEST_SHORT_COLUMN] = {{0}};
        const real inverse = take_pivot(factor, record, c->column, entries[c->at]);
        UNROLL for (int side = 0; side < SPARSE_SIDES; side++) {
            real *own = entries + side * UPPER + c->at + 1;
            UNROLL for (int a = 0; a < length; a++) own[a] = (column[side][a] = own[a]) * inverse;
        }
        const sparse_index *target = short_targets + c->targets_at;
        UNROLL for (int b = 0; b < length; b++) {
            UNROLL for (int a = b; a < length; a++, target++) {
                entries[*target] -= column[0][a] * (column[SPARSE_SIDES - 1][b] * inverse);
                if (SPARSE_SIDES == 2 && a > b)
                    entries[UPPER + *target] -= column[SPARSE_SIDES - 1][a] * (column[0][b] * inverse);
            }
        }
    }
}

KERNEL void forward_run(int length, int count, short_cursor *c, const sparse_factor *factor, real *x) {
    for (int i = 0; i < count; i++, move_cursor(c, length, 1)) {
        const real *column = (const real *)factor->entries + c->at + 1, known = x[c->column];
        UNROLL for (int a = 0; a < length; a++) x[short_rows[c->rows_at + a]] -= column[a] * known;
    }
}

KERNEL void backward_run(int length, int count, short_cursor *c, const sparse_factor *factor, real *x) {
    for (int i = 0; i < count; i++) {
        move_cursor(c, length, -1);
        const real *row = (const real *)factor->entries + UPPER + c->at + 1;
        real sum = x[c->column] * factor->inverse_pivots[c->column];
        /* The nearest entry of x was computed last, so it is used last. */
        UNROLL for (int a = length - 1; a >= 0; a--) sum -= row[a] * x[short_rows[c->rows_at + a]];
        x[c->column] = sum;
    }
}

#endif

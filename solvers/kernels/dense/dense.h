/* Dense kernels for sizes that are constants at the call.
 *
 * A matrix is stored by rows, each padded to whole vecs; `stride` is the number of vecs from one row to the
 * next. Operands do not overlap with results.
 */
#ifndef NLPGEN_DENSE_H
#define NLPGEN_DENSE_H

#include "../simd/shuffle.h"

/* A tile of results stays in registers: 24 of 32, or 12 of 16. */
#if defined(__AVX512F__) || defined(__aarch64__)
#define TILE_ROWS 8
#else
#define TILE_ROWS 4
#endif
#define TILE_VECS 3

/* Loops up to this length are unrolled, and so are tiles of up to its square in products. */
#define SHORT_LOOP 8

#define ENTRY(row, column) (((real *)(row))[column])
#define CONST_ENTRY(row, column) (((const real *)(row))[column])

typedef enum { DENSE_ASSIGN, DENSE_ADD, DENSE_SUBTRACT } dense_update;

/* The operands of C (update) A' B, where A and B have `depth` rows. */
typedef struct {
    dense_update update;
    int depth;
    const vec *a, *b;
    vec *c;
    int stride; /* the same for all three */
} dense_product;

KERNEL void dense_tile_step(dense_product p, int level, int row, int rows, int column, int vecs,
                            vec sums[TILE_ROWS][TILE_VECS]) {
    const vec *a = p.a + level * p.stride, *b = p.b + level * p.stride + column;
    UNROLL for (int i = 0; i < rows; i++) {
        const real factor = CONST_ENTRY(a, row + i);
        UNROLL for (int j = 0; j < vecs; j++) {
            sums[i][j] = p.update == DENSE_SUBTRACT ? sums[i][j] - factor * b[j] : sums[i][j] + factor * b[j];
        }
    }
}

KERNEL void dense_tile(dense_product p, int row, int rows, int column, int vecs) {
    vec sums[TILE_ROWS][TILE_VECS];
    vec *c = p.c + row * p.stride + column;
    UNROLL for (int i = 0; i < rows; i++) {
        UNROLL for (int j = 0; j < vecs; j++) {
            sums[i][j] = p.update == DENSE_ASSIGN ? vec_zero() : c[i * p.stride + j];
        }
    }
    if (p.depth * rows * vecs <= SHORT_LOOP * SHORT_LOOP) {
        UNROLL for (int level = 0; level < p.depth; level++) {
            dense_tile_step(p, level, row, rows, column, vecs, sums);
        }
    } else {
        for (int level = 0; level < p.depth; level++)
            dense_tile_step(p, level, row, rows, column, vecs, sums);
    }
    UNROLL for (int i = 0; i < rows; i++) {
        UNROLL for (int j = 0; j < vecs; j++) c[i * p.stride + j] = sums[i][j];
    }
}

/* The first `vecs` vecs of some rows of C. `most_vecs` is a constant bound on `vecs`. */
KERNEL void dense_band(dense_product p, int row, int rows, int vecs, int most_vecs) {
    int column = 0;
    for (; most_vecs >= TILE_VECS && column + TILE_VECS <= vecs; column += TILE_VECS)
        dense_tile(p, row, rows, column, TILE_VECS);
    if (most_vecs >= 2 && vecs % TILE_VECS == 2)
        dense_tile(p, row, rows, column, 2);
    if (vecs % TILE_VECS == 1)
        dense_tile(p, row, rows, column, 1);
}

/* C (update) A' B, for C of the given size. */
KERNEL void dense_multiply(dense_product p, int rows, int columns) {
    const int whole = rows - rows % TILE_ROWS, vecs = VECS_FOR(columns);
    for (int row = 0; row < whole; row += TILE_ROWS)
        dense_band(p, row, TILE_ROWS, vecs, vecs);
    if (whole < rows)
        dense_band(p, whole, rows - whole, vecs, vecs);
}

/* The same for the lower triangle of a square C. Entries above the diagonal take any value. */
KERNEL void dense_multiply_lower(dense_product p, int size) {
    const int whole = size - size % TILE_ROWS;
    for (int row = 0; row < whole; row += TILE_ROWS)
        dense_band(p, row, TILE_ROWS, VECS_FOR(row + TILE_ROWS), VECS_FOR(whole));
    if (whole < size)
        dense_band(p, whole, size - whole, VECS_FOR(size), VECS_FOR(size));
}

/* Copies the lower triangle into the upper one. The columns past `size` take any value. */
KERNEL void dense_mirror(vec *matrix, int stride, int size) {
    if (size <= SHORT_LOOP) {
        UNROLL for (int i = 1; i < size; i++) {
            UNROLL for (int j = 0; j < i; j++) ENTRY(matrix + j * stride, i) = ENTRY(matrix + i * stride, j);
        }
        return;
    }
    for (int down = 0; down < VECS_FOR(size); down++) {
        for (int across = 0; across <= down; across++) {
            vec tile[LANES];
            UNROLL for (int i = 0; i < LANES; i++) {
                const int row = down * LANES + i;
                tile[i] = row < size ? matrix[row * stride + across] : vec_zero();
            }
            vec_transpose(tile);
            UNROLL for (int i = 0; i < LANES; i++) {
                const int row = across * LANES + i;
                if (row >= size)
                    continue;
                vec *target = matrix + row * stride + down;
                *target =
                    across < down ? tile[i] : vec_select(vec_lane_numbers() > (real)i, tile[i], *target);
            }
        }
    }
}

/* result = start + A' x, for A of the given size. `result` may be `start`. */
KERNEL void dense_apply_transposed(const vec *a, int stride, int rows, int columns, const vec *x,
                                   const vec *start, vec *result) {
    for (int j = 0; j < VECS_FOR(columns); j++) {
        /* Several sums, so that each addition need not wait for the one before. */
        vec sums[4] = {start[j], vec_zero(), vec_zero(), vec_zero()};
        const int ways = rows > SHORT_LOOP ? 4 : rows > 3 ? 2 : 1;
        const int whole = rows - rows % ways;
        for (int i = 0; i < whole; i += ways) {
            UNROLL for (int way = 0; way < ways; way++) {
                sums[way] += CONST_ENTRY(x, i + way) * a[(i + way) * stride + j];
            }
        }
        UNROLL for (int way = 0; way < rows % ways; way++) {
            sums[way] += CONST_ENTRY(x, whole + way) * a[(whole + way) * stride + j];
        }
        result[j] = ways == 4   ? (sums[0] + sums[1]) + (sums[2] + sums[3])
                    : ways == 2 ? sums[0] + sums[1]
                                : sums[0];
    }
}

/* The products of a row with x, lane by lane; their sum is the dot product. */
KERNEL vec dense_dot_terms(const vec *row, const vec *x, int vecs) {
    vec terms = row[0] * x[0];
    for (int j = 1; j < vecs; j++)
        terms += row[j] * x[j];
    return terms;
}

KERNEL vec dense_apply_group(const vec *a, int stride, int rows, int vecs, const vec *x) {
    vec tile[LANES];
    UNROLL for (int i = 0; i < LANES; i++) tile[i] = i < rows ? a[i * stride] * x[0] : vec_zero();
    for (int j = 1; j < vecs; j++) {
        UNROLL for (int i = 0; i < rows; i++) tile[i] += a[i * stride + j] * x[j];
    }
    return vec_sums(tile);
}

/* result = start + A x, for A of the given size. The padding of A is zero and that of x is finite. */
KERNEL void dense_apply(const vec *a, int stride, int rows, int columns, const vec *x, const vec *start,
                        vec *result) {
    const int groups = rows / LANES;
    for (int g = 0; g < groups; g++)
        result[g] = start[g] + dense_apply_group(a + g * LANES * stride, stride, LANES, VECS_FOR(columns), x);
    if (rows % LANES) {
        result[groups] = start[groups] + dense_apply_group(a + groups * LANES * stride, stride, rows % LANES,
                                                           VECS_FOR(columns), x);
    }
}

#endif

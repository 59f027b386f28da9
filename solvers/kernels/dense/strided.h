/* Matrix products whose sizes are known at run time only, on memory of any alignment. */
#ifndef NLPGEN_STRIDED_H
#define NLPGEN_STRIDED_H

#include "../simd/shuffle.h"

#if LANES == 1
typedef real loose_vec;
#else
typedef real loose_vec __attribute__((vector_size(sizeof(vec)), aligned(sizeof(real))));
#endif

KERNEL vec vec_load(const real *from) { return *(const loose_vec *)from; }
KERNEL void vec_store(real *to, vec x) { *(loose_vec *)to = x; }

/* gcc would load the vec again for each of its uses, and a product would wait for memory. */
KERNEL vec in_register(vec x) {
#if LANES > 1 && defined(__AVX__) && (LANES < 8 || defined(__AVX512F__)) && !REAL_IS_FLOAT
    __asm__("" : "+v"(x));
#endif
    return x;
}

/* A tile of results takes 12 vector registers, which leaves 4 of 16 for the operands. */
#define STRIDED_ROWS 4
#define STRIDED_VECS 3

/* C = A B, or C += A B. The rows of B and C are contiguous, and are read and written in whole vecs. */
typedef struct {
    int rows, vecs, depth;
    const real *a, *b;
    real *c;
    int a_down, a_across, b_down, c_down; /* the distances to the next row and column */
    int adds;
    int lower; /* the entries of C above its diagonal are not wanted */
} strided_product;

KERNEL void strided_tile(const strided_product *p, int row, int rows, int column, int vecs) {
    vec sums[STRIDED_ROWS][STRIDED_VECS];
    const real *a = p->a + row * p->a_down, *b = p->b + column * LANES;
    real *c = p->c + row * p->c_down + column * LANES;
    const int a_down = p->a_down, a_across = p->a_across, b_down = p->b_down, c_down = p->c_down;
    UNROLL for (int i = 0; i < rows; i++) {
        UNROLL for (int j = 0; j < vecs; j++) {
            sums[i][j] = p->adds ? vec_load(c + i * c_down + j * LANES) : vec_zero();
        }
    }
    for (int k = 0, depth = p->depth; k < depth; k++) {
        vec along[STRIDED_VECS];
        UNROLL for (int j = 0; j < vecs; j++) along[j] = in_register(vec_load(b + k * b_down + j * LANES));
        UNROLL for (int i = 0; i < rows; i++) {
            const real factor = a[k * a_across + i * a_down];
            UNROLL for (int j = 0; j < vecs; j++) sums[i][j] += factor * along[j];
        }
    }
    UNROLL for (int i = 0; i < rows; i++) {
        UNROLL for (int j = 0; j < vecs; j++) vec_store(c + i * c_down + j * LANES, sums[i][j]);
    }
}

KERNEL void strided_strip(const strided_product *p, int column, int vecs) {
    int row = p->lower ? column * LANES : 0;
    for (; row + STRIDED_ROWS <= p->rows; row += STRIDED_ROWS)
        strided_tile(p, row, STRIDED_ROWS, column, vecs);
    for (; row < p->rows; row++)
        strided_tile(p, row, 1, column, vecs);
}

static NOINLINE void strided_multiply(const strided_product *p) {
    int column = 0;
    for (; column + STRIDED_VECS <= p->vecs; column += STRIDED_VECS)
        strided_strip(p, column, STRIDED_VECS);
    if (p->vecs - column == 2)
        strided_strip(p, column, 2);
    if (p->vecs - column == 1)
        strided_strip(p, column, 1);
}

#endif

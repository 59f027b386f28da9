/* The dense kernels, with their sizes as arguments. Every matrix has STRIDE vecs a row. */
#include "kernels/dense/dense.h"

#define STRIDE (32 / LANES)

void multiply(int update, int depth, int rows, int columns, const vec *a, const vec *b, vec *c) {
    dense_multiply((dense_product){(dense_update)update, depth, a, b, c, STRIDE}, rows, columns);
}

void multiply_lower(int update, int depth, int size, const vec *a, const vec *b, vec *c) {
    dense_multiply_lower((dense_product){(dense_update)update, depth, a, b, c, STRIDE}, size);
}

void mirror(int size, vec *matrix) { dense_mirror(matrix, STRIDE, size); }

void apply(int rows, int columns, const vec *a, const vec *x, vec *sum) {
    dense_apply(a, STRIDE, rows, columns, x, sum, sum);
}

void apply_transposed(int rows, int columns, const vec *a, const vec *x, vec *sum) {
    dense_apply_transposed(a, STRIDE, rows, columns, x, sum, sum);
}

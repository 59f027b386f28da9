/* Moving numbers between lanes. */
#ifndef NLPGEN_SHUFFLE_H
#define NLPGEN_SHUFFLE_H

#include "lanes.h"

/* The number of vecs that hold n reals. */
#define VECS_FOR(n) (((n) + LANES - 1) / LANES)

#if LANES == 1

KERNEL vec vec_lane_numbers(void) { return 0; }
KERNEL vec vec_next(vec x, vec following) { return (void)x, following; }
KERNEL vec vec_previous(vec preceding, vec x) { return (void)x, preceding; }
KERNEL vec vec_spread_sum(vec x) { return x; }
KERNEL void vec_transpose(vec tile[LANES]) { (void)tile; }
KERNEL vec vec_sums(vec tile[LANES]) { return tile[0]; }

#else

#define LANE_PLUS(i, n) ((i) + (n))
#define LANE_OF_EVEN_GROUPS(i, n) ((i) & (n) ? LANES + (i) - (n) : (i))
#define LANE_OF_ODD_GROUPS(i, n) ((i) & (n) ? LANES + (i) : ((i) + (n)) % LANES)
#define SHUFFLE_GROUPS(a, b, source, n)                                                                      \
    ((n) == 1 ? SHUFFLE(a, b, source, 1) : (n) == 2 ? SHUFFLE(a, b, source, 2) : SHUFFLE(a, b, source, 4))

KERNEL vec vec_lane_numbers(void) { return (vec){EACH_LANE(LANE_PLUS, 0)}; }

/* Each lane takes the value of the lane after it, or before it. */
KERNEL vec vec_next(vec x, vec following) { return SHUFFLE(x, following, LANE_PLUS, 1); }
KERNEL vec vec_previous(vec preceding, vec x) { return SHUFFLE(preceding, x, LANE_PLUS, LANES - 1); }

/* The sum of the lanes, in every lane. */
KERNEL vec vec_spread_sum(vec x) {
    UNROLL for (int level = 0; (1 << level) < LANES; level++) {
        x += SHUFFLE_GROUPS(x, x, LANE_ACROSS, 1 << level);
    }
    return x;
}

KERNEL void vec_transpose(vec tile[LANES]) {
    UNROLL for (int level = 0; (1 << level) < LANES; level++) {
        const int n = 1 << level;
        UNROLL for (int i = 0; i < LANES; i++) {
            if (i & n)
                continue;
            const vec a = tile[i], b = tile[i | n];
            tile[i] = SHUFFLE_GROUPS(a, b, LANE_OF_EVEN_GROUPS, n);
            tile[i | n] = SHUFFLE_GROUPS(a, b, LANE_OF_ODD_GROUPS, n);
        }
    }
}

/* Lane i of the result is the sum of tile[i]. Overwrites the tile. */
KERNEL vec vec_sums(vec tile[LANES]) {
    UNROLL for (int level = 0; (1 << level) < LANES; level++) {
        const int n = 1 << level;
        UNROLL for (int i = 0; i < LANES; i++) {
            if (i & (2 * n - 1))
                continue;
            const vec a = tile[i], b = tile[i | n];
            tile[i] =
                SHUFFLE_GROUPS(a, b, LANE_OF_EVEN_GROUPS, n) + SHUFFLE_GROUPS(a, b, LANE_OF_ODD_GROUPS, n);
        }
    }
    return tile[0];
}

#endif

#endif

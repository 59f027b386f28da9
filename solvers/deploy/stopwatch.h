/* Seconds since the start of a call, by the user's clock or else the system's. */
#ifndef NLPGEN_STOPWATCH_H
#define NLPGEN_STOPWATCH_H

#include "memory.h"

#if defined(__unix__) || defined(__APPLE__)
#include <time.h>
#endif

typedef struct {
    const caller_state *state;
    uint32_t first_tick;
#if defined(CLOCK_MONOTONIC)
    struct timespec started;
#endif
} stopwatch;

/* Returns whether there is a clock. */
static inline int stopwatch_start(stopwatch *watch, const caller_state *state) {
    watch->state = state;
    watch->first_tick = state->ticks ? state->ticks() : 0;
#if defined(CLOCK_MONOTONIC)
    return state->ticks || clock_gettime(CLOCK_MONOTONIC, &watch->started) == 0;
#else
    return state->ticks != 0;
#endif
}

static inline real stopwatch_read(const stopwatch *watch) {
#if defined(CLOCK_MONOTONIC)
    if (!watch->state->ticks) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (real)(now.tv_sec - watch->started.tv_sec) +
               (real)1e-9 * (real)(now.tv_nsec - watch->started.tv_nsec);
    }
#endif
    /* The unsigned difference is right across a wrap of the counter. */
    return watch->state->seconds_per_tick * (real)(uint32_t)(watch->state->ticks() - watch->first_tick);
}

#endif

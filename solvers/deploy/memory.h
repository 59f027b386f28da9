/* The memory of a caller in C: bytes at any address, with the aligned state inside.
 *
 * The first byte holds the offset of the state. A copy at another address may need another offset, so
 * state_in moves the state when the copy is next used. Memory of all zeros is a fresh solver.
 */
#ifndef NLPGEN_MEMORY_H
#define NLPGEN_MEMORY_H

#include <string.h>

#include "../../generated/deployment.h"
#include "../abi/driver.h"

typedef struct PUBLIC(mem) caller_memory;

typedef struct {
    solver_workspace workspace;
    real inputs[AT_LEAST_ONE(INPUT_COUNT)];
    uint32_t (*ticks)(void); /* the user's clock, or null */
    real seconds_per_tick;
    int thread;
} caller_state;

#define MEMORY_BYTES (sizeof(caller_state) + NLPGEN_WORKSPACE_ALIGNMENT)

static inline caller_state *state_in(void *memory) {
    unsigned char *bytes = memory;
    const size_t offset = NLPGEN_WORKSPACE_ALIGNMENT - (uintptr_t)memory % NLPGEN_WORKSPACE_ALIGNMENT;
    if (bytes[0] != 0 && bytes[0] != offset)
        memmove(bytes + offset, bytes + bytes[0], sizeof(caller_state));
    bytes[0] = (unsigned char)offset;
    return (caller_state *)(void *)(bytes + offset);
}

#endif

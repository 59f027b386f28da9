/* The memory of a caller in C: bytes at any address, with the aligned state inside.
 *
 * The first byte says how far in the state lies. A copy at another address may need it elsewhere, and is put
 * right when it is next used. All zeros are a fresh solver.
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

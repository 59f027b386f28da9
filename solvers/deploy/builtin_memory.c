/* The static memory has a file of its own, so that it is not linked into a program that never uses it. */
#include "memory.h"

EXPORTED caller_memory *PUBLIC(internal_mem)(unsigned index);

caller_memory *PUBLIC(internal_mem)(unsigned index) {
#if BUILTIN_MEMORIES > 0
    static unsigned char builtin_memory[BUILTIN_MEMORIES][MEMORY_BYTES];
    if (index < BUILTIN_MEMORIES) {
        state_in(builtin_memory[index])->thread = (int)index;
        return (caller_memory *)(void *)builtin_memory[index];
    }
#endif
    (void)index;
    return 0;
}

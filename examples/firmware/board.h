/* What the controller needs of the board. */
#include <stdint.h>

#define SECONDS_PER_TICK (1.0f / 25000000)

uint32_t board_ticks(void);
void board_print(const char *label, uint32_t number);

/* The most that has been in use so far. */
uint32_t board_stack_bytes(void);

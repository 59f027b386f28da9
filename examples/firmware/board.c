/* Start-up code for QEMU's mps2-an386, without an operating system or an allocator. */
#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)

#define UNTOUCHED 0xC5C5C5C5u

enum { HOST_WRITE = 0x04, HOST_EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };

extern uint32_t data_image[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

/* Semihosting: the emulator, or a debugger, does the work. */
static void ask_host(uint32_t request, uint32_t argument) {
    register uint32_t r0 __asm__("r0") = request, r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *label, uint32_t number) {
    char text[13] = {[11] = '\n'}, *first = text + 11;
    do
        *--first = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    *--first = ' ';
    ask_host(HOST_WRITE, (uint32_t)label);
    ask_host(HOST_WRITE, (uint32_t)first);
}

uint32_t board_ticks(void) { return ~TIMER_VALUE; } /* the timer counts down */

uint32_t board_stack_bytes(void) {
    const uint32_t *word = bss_end;
    while (*word == UNTOUCHED)
        word++;
    return (uint32_t)stack_top - (uint32_t)word;
}

static void fault(void) { ask_host(HOST_EXIT, EXIT_FAILED); }

void reset(void) {
    COPROCESSOR_ACCESS |= 0xFu << 20; /* turns the FPU on */
    __asm__ volatile("dsb\n isb" ::: "memory");
    for (volatile uint32_t *word = data_start; word < (uint32_t *)__builtin_frame_address(0) - 16; word++)
        *word = word < data_end ? data_image[word - data_start] : word < bss_end ? 0 : UNTOUCHED;
    TIMER_RELOAD = TIMER_VALUE = UINT32_MAX;
    TIMER_CONTROL = 1;
    ask_host(HOST_EXIT, main() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};

/* The MPS2 board with a Cortex-M4, cut down to a small microcontroller. Linking fails if the program is larger. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 80000
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 64000
}

ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) . = ALIGN(4); } > FLASH
    .data : ALIGN(4) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM
    data_image = LOADADDR(.data);
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}

/* Memory that QEMU's MPS2 boards have. So has the micro:bit, but for less RAM. */
MEMORY {
    flash (rx) : ORIGIN = DEFINED(secure_offset) ? secure_offset : 0, LENGTH = 256K
    ram (rw) : ORIGIN = 0x20000000 + (DEFINED(secure_offset) ? secure_offset : 0), LENGTH = DEFINED(ram_bytes) ? ram_bytes : 32K
}

SECTIONS {
    .text : {
        KEEP(*(.vectors)) *(.text .text.*) KEEP(*(.init)) KEEP(*(.fini)) *(.rodata .rodata.*)
    } > flash
    .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } > flash
    .data : { data_start = .; *(.data .data.*) data_end = .; } > ram AT > flash
    data_image = LOADADDR(.data);
    .bss : { __bss_start__ = .; *(.bss .bss.* COMMON) . = ALIGN(8); __bss_end__ = .; } > ram
    end = .;
    __end__ = .;
    __stack = ORIGIN(ram) + LENGTH(ram);
}

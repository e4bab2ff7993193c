/* The vector table and reset handler of a Cortex-M image. newlib's _start does the rest. */

#include <stdint.h>
#include <string.h>
#include <unistd.h>

extern char __stack[], data_start[], data_end[], data_image[];
extern void _start(void);

static void reset(void) {
#ifdef __ARM_FP
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* switches the FPU on */
    __asm__ volatile("dsb\n isb");
#endif
    memcpy(data_start, data_image, (size_t)((uintptr_t)data_end - (uintptr_t)data_start));
    _start();
}

static void fault(void) { _exit(99); }

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {__stack, {reset, fault, fault}};

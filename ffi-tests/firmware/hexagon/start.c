/* The little of a C library that the test programs need on Hexagon, over the Linux calls that QEMU serves. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WRITE = 64, EXIT = 93 };

static void system_call(int number, size_t first, const void *second, size_t third) {
    register size_t r0 __asm__("r0") = first, r1 __asm__("r1") = (size_t)second, r2 __asm__("r2") = third;
    register int r6 __asm__("r6") = number;
    __asm__ volatile("trap0(#1)" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r6) : "memory");
}

void exit(int status) {
    for (;;) system_call(EXIT, (size_t)status, NULL, 0);
}

static void print_number(unsigned number) {
    const char digit = (char)('0' + number % 10);
    if (number >= 10) print_number(number / 10);
    system_call(WRITE, 1, &digit, 1);
}

/* It knows %s, and %d for numbers that are not negative. */
int printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (; *format; ++format) {
        if (*format != '%') {
            system_call(WRITE, 1, format, 1);
        } else if (*++format == 'd') {
            print_number(va_arg(arguments, unsigned));
        } else {
            for (const char *text = va_arg(arguments, const char *); *text; ++text) system_call(WRITE, 1, text, 1);
        }
    }
    va_end(arguments);
    return 0;
}

char *strstr(const char *text, const char *part) {
    for (; *text; ++text) {
        size_t len = 0;
        while (part[len] && part[len] == text[len]) ++len;
        if (!part[len]) return (char *)text;
    }
    return NULL;
}

int main(void);

void _start(void) { exit(main()); }

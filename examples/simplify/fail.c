/* Ending with a reason. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "simplify.h"

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("simplify: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(1);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) fail("out of memory");
    return memory;
}

#include <stddef.h>

/* Rust's runtime has these. */
void *memcpy(void *target, const void *source, size_t len);
int memcmp(const void *first, const void *second, size_t len);
void *memset(void *target, int byte, size_t len);

char *strstr(const char *text, const char *part);

int printf(const char *format, ...);
#define fprintf(stream, ...) printf(__VA_ARGS__)
#define puts(text) printf("%s\n", text)

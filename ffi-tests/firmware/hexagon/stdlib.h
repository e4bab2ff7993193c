#include <stddef.h>

void exit(int status);

/* Reads a text file, and splits its lines into fields. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

static char *read_bytes(const char *path, size_t *len) {
    FILE *file = fopen(path, "rb");
    if (!file) fail("%s: %s", path, strerror(errno));
    char *bytes = NULL;
    *len = 0;
    for (size_t room = 1 << 16; !feof(file); room *= 2) {
        bytes = realloc(bytes, room + 1);
        if (!bytes) fail("out of memory");
        *len += fread(bytes + *len, 1, room - *len, file);
        if (ferror(file)) fail("%s: %s", path, strerror(errno));
    }
    fclose(file);
    return bytes;
}

/* The file with no byte-order mark, narrowed if it is UTF-16, with every line end as \n and
   every minus sign as a hyphen. */
char *read_text(const char *path, size_t *line_count) {
    size_t len, kept = 0;
    char *text = read_bytes(path, &len);
    const bool little = len >= 2 && !memcmp(text, "\xff\xfe", 2);
    const bool big = len >= 2 && !memcmp(text, "\xfe\xff", 2);
    const size_t width = little || big ? 2 : 1;
    const size_t mark = width == 2 ? 2 : len >= 3 && !memcmp(text, "\xef\xbb\xbf", 3) ? 3 : 0;
    char previous = 0;
    *line_count = 1;
    for (size_t at = mark; at + width <= len; at += width) {
        char c = width == 2 && text[at + little] ? '?' : text[at + big];
        if (width == 2 && text[at + little] == 0x22 && text[at + big] == 0x12) c = '-';
        if (width == 1 && at + 3 <= len && !memcmp(text + at, "\xe2\x88\x92", 3)) c = '-', at += 2;
        if (c == 0) fail("%s:%zu: this is not text", path, *line_count);
        if (c != '\n' || previous != '\r') {
            text[kept] = c == '\r' ? '\n' : c;
            *line_count += text[kept++] == '\n';
        }
        previous = c;
    }
    text[kept] = 0;
    return text;
}

/* The first of these characters outside quotes, or null. */
static char *unquoted(char *text, const char *characters) {
    for (bool is_quoted = false; *text; ++text) {
        if (!is_quoted && strchr(characters, *text)) return text;
        is_quoted ^= *text == '"';
    }
    return NULL;
}

/* A comment starts at #, but a spreadsheet's #DIV/0! or #N/A stands for a lost number. */
char *cut_comment(char *line) {
    char *const mark = unquoted(line, "#");
    if (!mark) return NULL;
    const size_t name = strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    if ((name && (mark[1 + name] == '!' || mark[1 + name] == '?')) || !strncmp(mark, "#N/A", 4)) return NULL;
    *mark = 0;
    return mark + 1;
}

static char *trimmed(char *text, const char *padding) {
    text += strspn(text, padding);
    for (size_t len = strlen(text); len && strchr(padding, text[len - 1]); --len) text[len - 1] = 0;
    return text;
}

char separator_of(char *line) {
    line = trimmed(line, " \t");
    for (const char *choice = "\t;,"; *choice; ++choice) {
        const char wanted[] = {*choice, 0}, *found = unquoted(line, wanted);
        if (found && !(*choice == '\t' && strchr(",;", found[-1]))) return *choice;
    }
    return ' ';
}

size_t split(char *line, char separator, char *fields[MAX_FIELDS]) {
    const bool is_blank = separator == ' ' || separator == '\t';
    const char wanted[] = {!is_blank ? separator : strchr(trimmed(line, " \t"), '\t') ? '\t' : ' ', 0};
    size_t count = 0;
    for (char *next = line; next && count < MAX_FIELDS;) {
        char *field = next;
        next = unquoted(field, wanted);
        if (next) *next++ = 0;
        const bool counts = !is_blank || *trimmed(field, " \t");
        fields[count] = trimmed(field, " \t\"");
        count += counts;
    }
    while (count && !*fields[count - 1]) --count;
    return count;
}

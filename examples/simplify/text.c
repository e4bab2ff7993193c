/* Reads a text file, and splits it into records and cells as RFC 4180 says. */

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

/* The quote that closes the cell which this one opens, or null if this one is a plain character. */
static char *closing_quote(char *quote) {
    while ((quote = strchr(quote + 1, '"')) && quote[1] == '"') ++quote;
    return quote && strchr(",; \t\n#", quote[1]) ? quote : NULL;
}

/* The first of these characters outside quoted cells, or the end of the text. */
static char *unquoted(char *text, const char *characters) {
    for (bool starts_cell = true; !strchr(characters, *text); ++text) {
        if (starts_cell && *text == '"' && closing_quote(text)) text = closing_quote(text);
        starts_cell = strchr(",; \t", *text);
    }
    return text;
}

/* A spreadsheet's #DIV/0! or #N/A stands for a lost number, and starts no comment. */
static bool is_lost_number(const char *mark) {
    const size_t name = strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return (name && (mark[1 + name] == '!' || mark[1 + name] == '?')) || !strncmp(mark, "#N/A", 4);
}

char *cut_record(char **text, char **comment, size_t *line_count) {
    char *const record = *text, *end = unquoted(record, "#\n");
    while (*end == '#' && is_lost_number(end)) end = unquoted(end + 1, "#\n");
    *line_count = 1;
    for (const char *at = record; at < end; ++at) *line_count += *at == '\n';
    *comment = *end == '#' ? end + 1 : NULL;
    char *const line_end = end + strcspn(end, "\n");
    *text = *line_end ? line_end + 1 : NULL;
    *end = *line_end = 0;
    return record;
}

/* The first tab that stands between two cells, or null. */
static const char *inner_tab(char *record) {
    const char *const tab = unquoted(record + strspn(record, " \t"), "\t");
    return tab[strspn(tab, " \t")] ? tab : NULL;
}

char separator_of(char *record) {
    if (inner_tab(record) && !strchr(",;", inner_tab(record)[-1])) return '\t';
    return *unquoted(record, ";") ? ';' : *unquoted(record, ",") ? ',' : ' ';
}

static char *trimmed(char *text, const char *padding) {
    text += strspn(text, padding);
    for (size_t len = strlen(text); len && strchr(padding, text[len - 1]); --len) text[len - 1] = 0;
    return text;
}

/* The cell without padding or outer quotes, and with each doubled quote as one. */
static char *content(char *cell) {
    cell = trimmed(cell, " \t");
    const size_t len = strlen(cell);
    if (len < 2 || cell[0] != '"' || cell[len - 1] != '"') return cell;
    size_t kept = 0;
    for (size_t at = 1; at < len - 1; at += cell[at] == '"' ? 2 : 1) cell[kept++] = cell[at];
    cell[kept] = 0;
    return trimmed(cell, " \t\n");
}

row split(char *record, char separator) {
    const bool is_blank = separator == ' ' || separator == '\t';
    const char wanted[] = {!is_blank ? separator : inner_tab(record) ? '\t' : ' ', 0};
    row own = {allocate(strlen(record) + 1, sizeof(char *)), 0, 0};
    for (char *next = record; next;) {
        char *const cell = next, *const end = unquoted(cell, wanted);
        next = *end ? end + 1 : NULL;
        *end = 0;
        /* A run of spaces is one separator. */
        if (*wanted != ' ' || *trimmed(cell, " \t")) own.cells[own.count++] = content(cell);
    }
    own.with_empty = own.count;
    while (own.count && !*own.cells[own.count - 1]) --own.count;
    return own;
}

void drop_empty_cells(row *own, size_t first) {
    size_t kept = 0;
    for (size_t i = 0; i < own->count; ++i) {
        if (i < first || *own->cells[i]) own->cells[kept++] = own->cells[i];
    }
    own->with_empty = own->count = kept;
}

/* Reads rows of numbers as people save them. */

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

enum { MAX_FIELDS = 64 };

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

/* The file with no byte-order mark, narrowed if it is UTF-16, and with every line end as \n. */
static char *read_text(const char *path, size_t *line_count) {
    size_t len, kept = 0;
    char *text = read_bytes(path, &len);
    const bool little = len >= 2 && !memcmp(text, "\xff\xfe", 2);
    const bool big = len >= 2 && !memcmp(text, "\xfe\xff", 2);
    const size_t width = little || big ? 2 : 1;
    const size_t mark = width == 2 ? 2 : len >= 3 && !memcmp(text, "\xef\xbb\xbf", 3) ? 3 : 0;
    char previous = 0;
    *line_count = 1;
    for (size_t at = mark; at + width <= len; at += width) {
        const char c = width == 2 && text[at + little] ? '?' : text[at + big];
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

static char *trimmed(char *text, const char *padding) {
    text += strspn(text, padding);
    for (size_t len = strlen(text); len && strchr(padding, text[len - 1]); --len) text[len - 1] = 0;
    return text;
}

/* Splits at semicolons if there are any, and then a comma is a decimal point; or else at commas,
   or else at runs of blanks. Empty fields at the end don't count. */
static size_t split(char *line, char *fields[MAX_FIELDS]) {
    const char *const separators = strchr(line, ';') ? ";" : strchr(line, ',') ? "," : " \t";
    if (*separators == ';') {
        for (char *comma = line; (comma = strchr(comma, ','));) *comma = '.';
    }
    size_t count = 0;
    for (char *next = line; next && count < MAX_FIELDS;) {
        char *field = next;
        next = strpbrk(field, separators);
        if (next) *next++ = 0;
        fields[count] = trimmed(field, " \t\"");
        count += *fields[count] || *separators != ' ';
    }
    while (count && !*fields[count - 1]) --count;
    return count;
}

/* A comment starts at #, but a spreadsheet's #DIV/0! or #N/A stands for a lost number. */
static void cut_comment(char *line) {
    char *const mark = strchr(line, '#');
    if (!mark) return;
    const size_t name = strspn(mark + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    const bool is_error = (name && (mark[1 + name] == '!' || mark[1 + name] == '?')) || !strncmp(mark, "#N/A", 4);
    if (!is_error) *mark = 0;
}

static bool parse_number(const char *field, double *value) {
    char *end;
    *value = strtod(field, &end);
    return end != field && !*end;
}

static bool is_header(char *const *fields, size_t count) {
    for (size_t i = 0; i < count; ++i) {
        double value;
        if (parse_number(fields[i], &value) || isdigit((unsigned char)*fields[i]) || *fields[i] == '#') return false;
    }
    return true;
}

/* Finds x, y and z among the names. Returns how many of them, or 0 without both x and y. */
static size_t named_columns(char *const *names, size_t count, size_t columns[3]) {
    size_t found[3], axes = 0;
    for (size_t i = 0; i < count && axes < 3;) {
        if (tolower((unsigned char)*names[i]) == "xyz"[axes] && !isalnum((unsigned char)names[i][1])) {
            found[axes++] = i;
            i = 0;
        } else {
            ++i;
        }
    }
    if (axes < 2) return 0;
    memcpy(columns, found, axes * sizeof *found);
    return axes;
}

table read_table(const char *path, size_t min_cols, size_t max_cols) {
    size_t line_count, columns[3] = {0, 1, 2}, width = 0, number = 0;
    char *const text = read_text(path, &line_count);
    table result = {allocate(line_count, 3 * sizeof(double)), allocate(line_count, sizeof(size_t)), 0, 0};

    for (char *next = text; next;) {
        char *line = next, *fields[MAX_FIELDS];
        next = strchr(line, '\n');
        if (next) *next++ = 0;
        ++number;
        cut_comment(line);
        const size_t count = split(line, fields);
        if (count == 0) continue;

        if (result.rows == 0 && is_header(fields, count)) {
            const size_t named = named_columns(fields, count, columns);
            if (named) result.cols = named, width = count;
            continue;
        }
        if (result.rows == 0 && count != width) {
            /* No header, or one whose names don't line up with the fields: go by position. */
            result.cols = width = count;
            for (size_t j = 0; j < 3; ++j) columns[j] = j;
        }
        if (result.cols < min_cols || result.cols > max_cols) {
            fail("%s:%zu: expected %zu to %zu numbers, and found %zu", path, number, min_cols, max_cols, count);
        }
        if (count != width) fail("%s:%zu: expected %zu fields, and found %zu", path, number, width, count);
        for (size_t j = 0; j < result.cols; ++j) {
            double *value = &result.values[result.rows * result.cols + j];
            if (!parse_number(fields[columns[j]], value) || !(fabs(*value) < 1e100)) {
                fail("%s:%zu: cannot read \"%.40s\" as a coordinate or an index", path, number, fields[columns[j]]);
            }
        }
        result.lines[result.rows++] = number;
    }
    if (result.rows == 0) fail("%s: there are no numbers in it", path);
    free(text);
    return result;
}

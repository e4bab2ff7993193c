/* Reads rows of numbers. What could be read in two ways is refused. */

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

typedef struct {
    char *fields[MAX_FIELDS];
    size_t count;
} row;

/* The last line with each way to write a fraction. An unclear comma is one like that in 1,230. */
typedef struct {
    size_t point, comma, unclear_comma;
} marks;

/* Whether the field's first word is in the list, whose words have a space on each side. */
static bool is_named(const char *field, const char *list) {
    char word[16] = " ";
    size_t len = 0;
    for (; len < 12 && isalnum((unsigned char)field[len]); ++len) word[len + 1] = (char)tolower((unsigned char)field[len]);
    word[len + 1] = ' ';
    return len && strstr(list, word);
}

static bool starts_like_number(const char *field) {
    char *end;
    (void)strtod(field, &end);
    return *field == '#' || (end != field && (!*end || !isalpha((unsigned char)*field)));
}

static bool is_header(const row *line) {
    for (size_t i = 0; i < line->count; ++i) {
        if (starts_like_number(line->fields[i])) return false;
    }
    return true;
}

/* Whether the fields from `first` are 0, 1 and so on, as pandas names its columns by default. */
static bool is_numbering(const row *line, size_t first) {
    for (size_t i = first; i < line->count; ++i) {
        if (line->fields[i][0] != (char)('0' + i - first) || line->fields[i][1]) return false;
    }
    return line->count >= first + 2;
}

static size_t find(const row *header, const char *names) {
    size_t i = 0;
    while (i < header->count && !is_named(header->fields[i], names)) ++i;
    return i;
}

/* The columns that --columns lists, by name or by number from 1. */
static size_t listed_columns(const char *list, const row *header, size_t shift, size_t width, size_t columns[3]) {
    size_t count = 0;
    for (const char *word = list; word; word = strchr(word, ',') ? strchr(word, ',') + 1 : NULL) {
        const size_t len = strcspn(word, ",");
        size_t column = strspn(word, "0123456789") == len ? strtoul(word, NULL, 10) - 1 : width;
        for (size_t i = 0; i < header->count && column >= width; ++i) {
            if (strlen(header->fields[i]) == len && !strncmp(header->fields[i], word, len)) column = i + shift;
        }
        if (column >= width || count == 3) fail("--columns takes two or three of the file's columns, and not \"%s\"", list);
        columns[count++] = column;
    }
    return count;
}

/* The columns that the header calls coordinates, or 0 without both x and y. */
static size_t named_columns(const row *header, size_t shift, size_t columns[3]) {
    static const char *const NAMES[2][3] = {
        {" x ", " y ", " z "},
        {" lon lng long longitude east easting ", " lat latitude north northing ", " z alt altitude ele elevation height up "}};
    for (size_t kind = 0; kind < 2; ++kind) {
        size_t axes = 0;
        while (axes < 3 && find(header, NAMES[kind][axes]) < header->count) {
            columns[axes] = find(header, NAMES[kind][axes]) + shift;
            ++axes;
        }
        if (axes >= 2) return axes;
    }
    return 0;
}

static double number_in(char *field, const char *path, size_t line, marks *seen) {
    char *const comma = strchr(field, ','), *end;
    if (comma && (strchr(field, '.') || strchr(comma + 1, ','))) {
        fail("%s:%zu: \"%.40s\" has a thousands separator; save the file without them", path, line, field);
    }
    if (strchr(field, '.')) seen->point = line;
    if (comma) {
        const char *digits = field + strspn(field, "+-");
        *(strlen(comma) == 4 && comma - digits <= 3 && *digits != '0' ? &seen->unclear_comma : &seen->comma) = line;
        *comma = '.';
    }
    const double value = strtod(field, &end);
    if (comma) *comma = ',';
    if (end == field || *end || !(fabs(value) < 1e100)) {
        fail("%s:%zu: cannot read \"%.40s\" as a coordinate or an index", path, line, field);
    }
    return value;
}

static bool counts_rows(const table *t) {
    for (size_t i = 0; i < t->rows; ++i) {
        if (t->values[i * t->cols] != t->values[0] + (double)i) return false;
    }
    return t->rows > 2;
}

table read_table(const char *path, size_t max_cols, const char *list) {
    size_t line_count, columns[3], width = 0;
    char *const text = read_text(path, &line_count);
    char separator = ' ';
    char **const lines = allocate(line_count, sizeof *lines), **const comments = allocate(line_count, sizeof *lines);
    table result = {allocate(line_count, 3 * sizeof(double)), allocate(line_count, sizeof(size_t)),
                    allocate(line_count, sizeof(bool)), 0, 0};
    /* Each line of numbers votes for a separator, so that one odd name cannot change it. */
    size_t votes[128] = {0}, n = 0;
    for (char *next = text; next; ++n) {
        lines[n] = next;
        if ((next = strchr(next, '\n'))) *next++ = 0;
        comments[n] = cut_comment(lines[n]);
        if (!strpbrk(lines[n], "0123456789")) continue;
        const char own = separator_of(lines[n]);
        if (++votes[(int)own] > votes[(int)separator]) separator = own;
    }

    row header = {{0}, 0}, line;
    marks seen = {0, 0, 0};
    bool is_by_position = false;
    for (n = 1; n <= line_count; ++n) {
        line.count = split(lines[n - 1], separator, line.fields);
        if (line.count == 0) {
            if (result.rows && !comments[n - 1]) result.ends_block[result.rows - 1] = true;
            if (result.rows || !comments[n - 1]) continue;
            line.count = split(comments[n - 1], separator, line.fields);
            if (named_columns(&line, 0, columns)) header = line;
            continue;
        }
        if (result.rows == 0 && (is_header(&line) || (!*line.fields[0] && is_numbering(&line, 1)))) {
            if (!named_columns(&header, 0, columns) || named_columns(&line, 0, columns)) header = line;
            continue;
        }
        if (result.rows == 0) {
            width = line.count;
            /* R leaves its row names out of the header, and pandas leaves their name empty. */
            const size_t shift = header.count > 1 && header.count + 1 == width;
            if (header.count + shift != width) header.count = 0;
            result.cols = list ? listed_columns(list, &header, shift, width, columns) : named_columns(&header, shift, columns);
            if ((is_by_position = result.cols == 0)) {
                const size_t first = shift || (header.count && !*header.fields[0]);
                result.cols = width - first;
                for (size_t j = 0; j < 3; ++j) columns[j] = first + j;
                const bool has_label = !starts_like_number(line.fields[first % width]);
                if (max_cols == 3 && header.count && ((result.cols == 3 && !first) || has_label)) {
                    fail("%s:%zu: the header does not say which columns are coordinates; use --columns", path, n);
                }
                if (max_cols == 3 && !header.count && is_numbering(&line, 0)) {
                    fail("%s:%zu: this may be a header of column numbers; if so remove it, and if not use --columns", path, n);
                }
            }
            if (result.cols < 2 || result.cols > max_cols) {
                fail("%s:%zu: expected 2 to %zu numbers, and found %zu%s", path, n, max_cols, result.cols,
                     max_cols == 3 ? "; use --columns" : "");
            }
        }
        if (line.count != width) fail("%s:%zu: expected %zu fields, and found %zu", path, n, width, line.count);
        if (find(&line, " total totals subtotal grand sum mean average ") < width) {
            fail("%s:%zu: this looks like a row of totals; remove it", path, n);
        }
        for (size_t j = 0; j < result.cols; ++j) {
            result.values[result.rows * result.cols + j] = number_in(line.fields[columns[j]], path, n, &seen);
        }
        result.lines[result.rows++] = n;
    }
    if (result.rows == 0) fail("%s: there are no numbers in it", path);
    const size_t comma = seen.comma ? seen.comma : seen.unclear_comma;
    if (comma && (seen.point || separator == ' ' || (!seen.comma && separator != ';'))) {
        fail("%s:%zu: a comma here may mark decimals or thousands; save the file with decimal points alone", path, comma);
    }
    if (is_by_position && result.cols == 3 && counts_rows(&result)) {
        fail("%s: the first column counts the rows, so it may be an index; use --columns 2,3 or 1,2,3", path);
    }
    free(comments);
    free(lines);
    free(text);
    return result;
}

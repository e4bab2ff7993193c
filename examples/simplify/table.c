/* Reads rows of numbers. What could be read in two ways is refused. */

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

/* The last line with each way to write a fraction. An unclear comma is one like that in 1,230. */
typedef struct {
    size_t point, comma, unclear_comma;
} marks;

/* Whether the cell's first word is in the list, whose words have a space on each side. */
static bool is_named(const char *cell, const char *list) {
    char word[16] = " ";
    size_t len = 0;
    for (; len < 12 && isalnum((unsigned char)cell[len]); ++len) word[len + 1] = (char)tolower((unsigned char)cell[len]);
    word[len + 1] = ' ';
    return len && strstr(list, word);
}

static bool starts_like_number(const char *cell) {
    char *end;
    (void)strtod(cell, &end);
    return *cell == '#' || (end != cell && (!*end || !isalpha((unsigned char)*cell)));
}

static bool is_header(const row *line) {
    for (size_t i = 0; i < line->count; ++i) {
        if (starts_like_number(line->cells[i])) return false;
    }
    return true;
}

/* Whether the cells from `first` are 0, 1 and so on, as pandas names its columns by default. */
static bool is_numbering(const row *line, size_t first) {
    for (size_t i = first; i < line->count; ++i) {
        if (line->cells[i][0] != (char)('0' + i - first) || line->cells[i][1]) return false;
    }
    return line->count >= first + 2;
}

static size_t find(const row *header, const char *names) {
    size_t i = 0;
    while (i < header->count && !is_named(header->cells[i], names)) ++i;
    return i;
}

/* The columns that --columns lists, by name or by number from 1. */
static size_t listed_columns(const char *list, const row *header, size_t shift, size_t width, size_t columns[3]) {
    size_t count = 0;
    for (const char *word = list; word; word = strchr(word, ',') ? strchr(word, ',') + 1 : NULL) {
        const size_t len = strcspn(word, ",");
        size_t column = strspn(word, "0123456789") == len ? strtoul(word, NULL, 10) - 1 : width;
        for (size_t i = 0; i < header->count && column >= width; ++i) {
            if (strlen(header->cells[i]) == len && !strncmp(header->cells[i], word, len)) column = i + shift;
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

static double number_in(char *cell, const char *path, size_t line, marks *seen) {
    char *const comma = strchr(cell, ','), *end;
    if (comma && (strchr(cell, '.') || strchr(comma + 1, ','))) {
        fail("%s:%zu: \"%.40s\" has a thousands separator; save the file without them", path, line, cell);
    }
    if (strchr(cell, '.')) seen->point = line;
    if (comma) {
        const char *digits = cell + strspn(cell, "+-");
        *(strlen(comma) == 4 && comma - digits <= 3 && *digits != '0' ? &seen->unclear_comma : &seen->comma) = line;
        *comma = '.';
    }
    const double value = strtod(cell, &end);
    if (comma) *comma = ',';
    if (end == cell || *end || !(fabs(value) < 1e100)) {
        fail("%s:%zu: cannot read \"%.40s\" as a coordinate or an index", path, line, cell);
    }
    return value;
}

static bool counts_rows(const table *t) {
    for (size_t i = 0; i < t->rows; ++i) {
        if (t->values[i * t->cols] != t->values[0] + (double)i) return false;
    }
    return t->rows > 2;
}

/* The columns of the coordinates, and the most cells that a row may have. */
typedef struct {
    size_t columns[3], count, width;
    bool is_by_position;
} choice;

/* Picks the columns from the header and the first row of numbers, which is on line `n`. */
static choice choose(row header, const row *first_row, char separator, size_t max_cols, const char *list,
                     const char *path, size_t n) {
    choice own = {{0}, 0, first_row->count, false};
    /* R leaves its row names out of the header, and pandas leaves their name empty. */
    const size_t shift = header.count > 1 && header.count + 1 == own.width;
    /* A row may end in empty cells. Between spaces, a longer header is names of several words. */
    const bool ends_empty = separator != ' ' && header.count > own.width && own.width > 1;
    if (ends_empty) own.width = header.count;
    if (header.count + shift != own.width) header.count = 0;
    if (list && !header.count && separator != '\t') own.width = first_row->with_empty;
    own.count = list ? listed_columns(list, &header, shift, own.width, own.columns) : named_columns(&header, shift, own.columns);
    /* A column of heights may be empty throughout. */
    if (!list && own.count == 3 && own.columns[2] >= first_row->count) own.count = 2, own.width = own.columns[2];
    if ((own.is_by_position = own.count == 0)) {
        const size_t first = shift || (header.count && !*header.cells[0]);
        own.width = first_row->count;
        own.count = own.width - first;
        for (size_t j = 0; j < 3; ++j) own.columns[j] = first + j;
        const bool has_label = !starts_like_number(first_row->cells[first % own.width]);
        if (max_cols == 3 && header.count && ((own.count == 3 && !first) || has_label)) {
            fail("%s:%zu: the header does not say which columns are coordinates; use --columns", path, n);
        }
        if (max_cols == 3 && !header.count && is_numbering(first_row, 0)) {
            fail("%s:%zu: this may be a header of column numbers; if so remove it, and if not use --columns", path, n);
        }
    }
    if (own.count < 2 || own.count > max_cols) {
        fail("%s:%zu: expected 2 to %zu numbers, and found %zu%s", path, n, max_cols, own.count,
             max_cols == 3 ? "; use --columns" : "");
    }
    return own;
}

/* Makes the row the header, unless only the present one names coordinates. Frees the other. */
static void offer_header(row *header, row offered, char separator, bool must_name) {
    size_t columns[3];
    if (separator == '\t') drop_empty_cells(&offered, 1);
    const bool is_taken = named_columns(&offered, 0, columns) || (!must_name && !named_columns(header, 0, columns));
    free(is_taken ? header->cells : offered.cells);
    if (is_taken) *header = offered;
}

typedef struct {
    char *text, *comment;
    size_t line;
} record;

/* Returns the separator. Each record with a digit votes, so that one odd name cannot change it. */
static char cut_records(char *text, record *records, size_t *count) {
    size_t votes[128] = {0}, lines;
    char separator = ' ';
    for (size_t line = 1; text; line += lines) {
        record *const own = &records[(*count)++];
        own->line = line;
        own->text = cut_record(&text, &own->comment, &lines);
        if (!strpbrk(own->text, "0123456789")) continue;
        const char vote = separator_of(own->text);
        if (++votes[(int)vote] > votes[(int)separator]) separator = vote;
    }
    return separator;
}

table read_table(const char *path, size_t max_cols, const char *list) {
    size_t line_count, record_count = 0;
    char *const text = read_text(path, &line_count);
    record *const records = allocate(line_count, sizeof *records);
    const char separator = cut_records(text, records, &record_count);
    table result = {allocate(line_count, 3 * sizeof(double)), allocate(line_count, sizeof(size_t)),
                    allocate(line_count, sizeof(bool)), 0, 0};
    row header = {NULL, 0, 0};
    choice chosen = {{0}, 0, 0, false};
    size_t least_cells = 0;
    marks seen = {0, 0, 0};
    for (const record *own = records; own < records + record_count; ++own) {
        row line = split(own->text, separator);
        const size_t n = own->line;
        if (line.count == 0) {
            free(line.cells);
            if (result.rows && !own->comment) result.ends_block[result.rows - 1] = true;
            if (!result.rows && own->comment) offer_header(&header, split(own->comment, separator), separator, true);
            continue;
        }
        const bool is_blank = separator == ' ' || separator == '\t';
        if (result.rows == 0 && (is_header(&line) || (!is_blank && !*line.cells[0] && is_numbering(&line, 1)))) {
            offer_header(&header, line, separator, false);
            continue;
        }
        /* Tabs that the header has no names for only line the columns up. */
        if (is_blank && line.count > header.count) drop_empty_cells(&line, 0);
        if (result.rows == 0) chosen = choose(header, &line, separator, max_cols, list, path, n);
        result.cols = chosen.count;
        if (result.rows == 0) least_cells = line.with_empty < chosen.width ? line.with_empty : chosen.width;
        if (line.count > chosen.width || line.with_empty < least_cells) {
            fail("%s:%zu: expected %zu cells, and found %zu", path, n, chosen.width, line.count);
        }
        if (find(&line, " total totals subtotal grand sum mean average ") < line.count) {
            fail("%s:%zu: this looks like a row of totals; remove it", path, n);
        }
        for (size_t j = 0; j < result.cols; ++j) {
            if (chosen.columns[j] >= line.count) fail("%s:%zu: a coordinate is missing", path, n);
            result.values[result.rows * result.cols + j] = number_in(line.cells[chosen.columns[j]], path, n, &seen);
        }
        result.lines[result.rows++] = n;
        free(line.cells);
    }
    if (result.rows == 0) fail("%s: there are no numbers in it", path);
    const size_t comma = seen.comma ? seen.comma : seen.unclear_comma;
    if (comma && (seen.point || separator == ' ' || (!seen.comma && separator != ';'))) {
        fail("%s:%zu: a comma here may mark decimals or thousands; save the file with decimal points alone", path, comma);
    }
    if (chosen.is_by_position && result.cols == 3 && counts_rows(&result)) {
        fail("%s: the first column counts the rows, so it may be an index; use --columns 2,3 or 1,2,3", path);
    }
    free(header.cells);
    free(records);
    free(text);
    return result;
}

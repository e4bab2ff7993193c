/* Graph simplification: the types, and what each file offers. */

#ifndef SIMPLIFY_H
#define SIMPLIFY_H

#include <stdbool.h>
#include <stddef.h>

/* text.c */
typedef struct {
    char **cells; /* the caller frees this list, whose cells lie in the record's text */
    size_t count; /* without the empty cells at the end */
    size_t with_empty;
} row;

char *read_text(const char *path, size_t *line_count);
/* Cuts the next record off the text. A quoted cell may make it several lines long. */
char *cut_record(char **text, char **comment, size_t *line_count);
char separator_of(char *record);
row split(char *record, char separator);
void drop_empty_cells(row *own, size_t first);

/* table.c: rows of numbers from a text file. */
typedef struct {
    double *values; /* row after row */
    size_t *lines;  /* where each row came from */
    bool *ends_block; /* whether a blank line follows */
    size_t rows, cols;
} table;

/* `list` picks the columns, or if it is null the header does. Exits on a line it can't read. */
table read_table(const char *path, size_t max_cols, const char *list);

/* graph.c */
typedef struct {
    size_t ends[2];
    bool is_dropped;
} edge;

typedef struct {
    size_t degree;
    size_t edges[2]; /* its first two */
} vertex;

typedef struct {
    size_t dims, vertex_count, edge_count;
    double *points; /* dims numbers a vertex */
    vertex *vertices;
    edge *edges;
} graph;

graph line_graph(const table *points, bool is_closed);
graph listed_graph(const table *points, const table *edges, const char *edges_path);
graph copy_graph(const graph *source);
void free_graph(graph *g);
bool repeats_first_point(const table *points);
size_t second_outline(const table *points); /* its first row, or 0 */
bool looks_closed(const table *points);
size_t neighbour(const graph *g, size_t v, size_t side);
size_t count_connected(const graph *g);
void drop_straight_vertices(graph *g);

/* solve.c: moves the vertices of degree 2 to the minimiser. */
typedef struct {
    double before, after;
    size_t steps;
    bool has_converged;
} solution;

solution straighten(graph *g, double lambda);

/* svg.c */
void write_svg(const char *path, const graph *before, const graph *after);

/* fail.c */
void fail(const char *format, ...);
void *allocate(size_t count, size_t size); /* zeroed */

#endif

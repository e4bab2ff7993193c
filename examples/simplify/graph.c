/* Builds graphs, and drops their straight vertices. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

/* A vertex is straight within this share of the mean edge's length. */
static const double STRAIGHTNESS = 0.01;

static graph with_points(const double *points, size_t dims, size_t count, size_t edge_room) {
    graph g = {dims, count, 0, allocate(count, dims * sizeof(double)), allocate(count, sizeof(vertex)),
               allocate(edge_room, sizeof(edge))};
    memcpy(g.points, points, count * dims * sizeof(double));
    return g;
}

static void connect(graph *g, size_t from, size_t to) {
    g->edges[g->edge_count] = (edge){{from, to}, false};
    for (size_t side = 0; side < 2; ++side) {
        vertex *v = &g->vertices[side ? to : from];
        if (v->degree < 2) v->edges[v->degree] = g->edge_count;
        ++v->degree;
    }
    ++g->edge_count;
}

graph line_graph(const table *points, bool is_closed) {
    const size_t count = points->rows - (is_closed && repeats_first_point(points));
    graph g = with_points(points->values, points->cols, count, count);
    for (size_t v = 1; v < count; ++v) connect(&g, v - 1, v);
    if (is_closed && count > 2) connect(&g, count - 1, 0);
    return g;
}

graph listed_graph(const table *points, const table *edges, const char *edges_path) {
    graph g = with_points(points->values, points->cols, points->rows, edges->rows);
    for (size_t e = 0; e < edges->rows; ++e) {
        const double *ends = &edges->values[2 * e];
        for (size_t side = 0; side < 2; ++side) {
            if (ends[side] < 0 || ends[side] >= (double)points->rows || ends[side] != floor(ends[side]) ||
                ends[0] == ends[1]) {
                fail("%s:%zu: an edge joins two different points, numbered 0 to %zu", edges_path,
                     edges->lines[e], points->rows - 1);
            }
        }
        connect(&g, (size_t)ends[0], (size_t)ends[1]);
    }
    return g;
}

graph copy_graph(const graph *source) {
    graph g = with_points(source->points, source->dims, source->vertex_count, source->edge_count);
    for (size_t e = 0; e < source->edge_count; ++e) connect(&g, source->edges[e].ends[0], source->edges[e].ends[1]);
    return g;
}

void free_graph(graph *g) {
    free(g->points);
    free(g->vertices);
    free(g->edges);
}

static double distance(const double *points, size_t dims, size_t a, size_t b) {
    double length = 0;
    for (size_t i = 0; i < dims; ++i) length = hypot(length, points[a * dims + i] - points[b * dims + i]);
    return length;
}

bool repeats_first_point(const table *points) {
    return points->rows > 3 && distance(points->values, points->cols, 0, points->rows - 1) == 0;
}

/* The ends are no further apart than some two neighbours. */
bool looks_closed(const table *points) {
    const double gap = distance(points->values, points->cols, 0, points->rows - 1);
    for (size_t v = 1; v < points->rows && points->rows > 3; ++v) {
        if (gap <= distance(points->values, points->cols, v - 1, v)) return true;
    }
    return false;
}

size_t neighbour(const graph *g, size_t v, size_t side) {
    const size_t *ends = g->edges[g->vertices[v].edges[side]].ends;
    return ends[ends[0] == v];
}

size_t count_connected(const graph *g) {
    size_t count = 0;
    for (size_t v = 0; v < g->vertex_count; ++v) count += g->vertices[v].degree > 0;
    return count;
}

static double distance_from_segment(const graph *g, size_t v, size_t from, size_t to) {
    const double *p = &g->points[v * g->dims], *a = &g->points[from * g->dims], *b = &g->points[to * g->dims];
    double along = 0, squared_length = 0, away = 0;
    for (size_t i = 0; i < g->dims; ++i) {
        along += (p[i] - a[i]) * (b[i] - a[i]);
        squared_length += (b[i] - a[i]) * (b[i] - a[i]);
    }
    const double share = squared_length > 0 ? fmin(fmax(along / squared_length, 0), 1) : 0;
    for (size_t i = 0; i < g->dims; ++i) away = hypot(away, p[i] - a[i] - share * (b[i] - a[i]));
    return away;
}

/* One vertex at a time, against the neighbours that remain: two vertices that have merged at a
   corner both look straight, and only one of them may go. */
void drop_straight_vertices(graph *g) {
    double tolerance = 0;
    for (size_t e = 0; e < g->edge_count; ++e) {
        const size_t *ends = g->edges[e].ends;
        tolerance += STRAIGHTNESS * distance(g->points, g->dims, ends[0], ends[1]) / (double)g->edge_count;
    }
    for (size_t v = 0; v < g->vertex_count; ++v) {
        if (g->vertices[v].degree != 2) continue;
        const size_t from = neighbour(g, v, 0), to = neighbour(g, v, 1);
        if (from == to || distance_from_segment(g, v, from, to) > tolerance) continue;

        const size_t kept = g->vertices[v].edges[0], dropped = g->vertices[v].edges[1];
        g->edges[kept] = (edge){{from, to}, false};
        g->edges[dropped].is_dropped = true;
        for (size_t side = 0; side < 2; ++side) {
            if (g->vertices[to].edges[side] == dropped) g->vertices[to].edges[side] = kept;
        }
        g->vertices[v].degree = 0;
    }
}

/* A blank line starts a new outline if the points jump there, or have just come full circle. */
size_t second_outline(const table *points) {
    double longest_step = 0;
    for (size_t v = 1; v < points->rows; ++v) {
        if (!points->ends_block[v - 1]) longest_step = fmax(longest_step, distance(points->values, points->cols, v - 1, v));
    }
    for (size_t v = 2; v + 1 < points->rows; ++v) {
        if (!points->ends_block[v - 1] || points->ends_block[v - 2]) continue;
        const bool has_closed = v > 2 && distance(points->values, points->cols, 0, v - 1) <= longest_step;
        if (has_closed || distance(points->values, points->cols, v - 1, v) > longest_step) return v;
    }
    return 0;
}

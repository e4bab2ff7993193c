/* Draws two graphs side by side, with y downward as in an image. */

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "simplify.h"

static const double PANEL = 600, MARGIN = 30;

typedef struct {
    double x, y;
} spot;

/* A third dimension recedes up and to the right. */
static spot project(const graph *g, size_t v) {
    const double *p = &g->points[v * g->dims], depth = g->dims == 3 ? p[2] : 0;
    return (spot){p[0] + 0.4 * depth, p[1] - 0.3 * depth};
}

static spot place(const graph *g, size_t v, spot corner, double scale) {
    const spot s = project(g, v);
    return (spot){(s.x - corner.x) * scale, (s.y - corner.y) * scale};
}

static void draw(FILE *file, const graph *g, const char *title, double left, spot corner, double scale) {
    fprintf(file, "<g transform='translate(%g %g)'>\n", left, 1.5 * MARGIN);
    fprintf(file, "<text y='-18' font-family='sans-serif' font-size='18'>%s: %zu vertices</text>\n", title,
            count_connected(g));
    fputs("<path fill='none' stroke='#246' d='", file);
    for (size_t e = 0; e < g->edge_count; ++e) {
        if (g->edges[e].is_dropped) continue;
        const spot a = place(g, g->edges[e].ends[0], corner, scale), b = place(g, g->edges[e].ends[1], corner, scale);
        fprintf(file, "M%.2f %.2fL%.2f %.2f\n", a.x, a.y, b.x, b.y);
    }
    fputs("'/>\n", file);
    for (size_t v = 0; v < g->vertex_count; ++v) {
        const size_t degree = g->vertices[v].degree;
        if (degree == 0) continue;
        const spot s = place(g, v, corner, scale);
        fprintf(file, "<circle cx='%.2f' cy='%.2f' r='%s' fill='#c30'/>\n", s.x, s.y, degree == 2 ? "1.1" : "3");
    }
    fputs("</g>\n", file);
}

void write_svg(const char *path, const graph *before, const graph *after) {
    spot low = project(before, 0), high = low;
    for (size_t v = 1; v < before->vertex_count; ++v) {
        const spot s = project(before, v);
        low = (spot){fmin(low.x, s.x), fmin(low.y, s.y)};
        high = (spot){fmax(high.x, s.x), fmax(high.y, s.y)};
    }
    const double scale = PANEL / fmax(fmax(high.x - low.x, high.y - low.y), 1e-200);

    FILE *file = fopen(path, "w");
    if (!file) fail("%s: %s", path, strerror(errno));
    fprintf(file, "<svg xmlns='http://www.w3.org/2000/svg' width='%.0f' height='%.0f'>\n", 2 * PANEL + 3 * MARGIN,
            (high.y - low.y) * scale + 2.5 * MARGIN);
    fputs("<rect width='100%' height='100%' fill='white'/>\n", file);
    draw(file, before, "before", MARGIN, low, scale);
    draw(file, after, "after", PANEL + 2 * MARGIN, low, scale);
    fputs("</svg>\n", file);
    if (ferror(file) || fclose(file)) fail("%s: %s", path, strerror(errno));
}

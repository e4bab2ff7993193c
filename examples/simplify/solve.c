/* Minimises 1/2 |x - x0|^2 + lambda sum |[x_i - x_prev, x_next - x_i]|_* over the vertices of
   degree 2, by accelerated ascent on the dual. A matrix has rank one where the line is straight. */

#include <fpsvt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

enum { MAX_STEPS = 100000, STEPS_A_CHECK = 25 };
/* The duality gap bounds the distance from the optimum. */
static const double RELATIVE_GAP = 1e-7;
/* The differences' squared operator norm is at most 8. */
static const double STEP = 1.0 / 8;

typedef struct {
    graph *g;
    double *start;
    size_t (*bends)[3]; /* the previous vertex, the vertex itself, and the next */
    fpsvt_layout layout;
} problem;

static void check(fpsvt_status status) {
    if (status != FPSVT_OK) fail("%s", fpsvt_status_message(status));
}

static void differences(const problem *p, double *matrices) {
    const size_t dims = p->g->dims;
    const double *x = p->g->points;
    for (size_t k = 0; k < p->layout.count; ++k)
        for (size_t j = 0; j < 2; ++j)
            for (size_t i = 0; i < dims; ++i)
                *matrices++ = x[p->bends[k][j + 1] * dims + i] - x[p->bends[k][j] * dims + i];
}

/* Sets the points to the best ones for this dual. Ends and junctions stay put. */
static void move_points(const problem *p, const double *dual) {
    const size_t dims = p->g->dims;
    double *x = p->g->points;
    memcpy(x, p->start, p->g->vertex_count * dims * sizeof *x);
    for (size_t k = 0; k < p->layout.count; ++k)
        for (size_t j = 0; j < 2; ++j, dual += dims) {
            const size_t from = p->bends[k][j], to = p->bends[k][j + 1];
            for (size_t i = 0; i < dims; ++i) {
                if (p->g->vertices[from].degree == 2) x[from * dims + i] += dual[i];
                if (p->g->vertices[to].degree == 2) x[to * dims + i] -= dual[i];
            }
        }
}

/* The objective at the points for this dual, and the duality gap. */
static double objective(const problem *p, const double *dual, double lambda, double *matrices, double *gap) {
    double *sigma = allocate(2 * p->layout.count, sizeof *sigma), penalty = 0, moved = 0;
    move_points(p, dual);
    differences(p, matrices);
    check(fpsvt_singular_values_f64(&p->layout, matrices, sigma));
    for (size_t i = 0; i < 2 * p->layout.count; ++i) penalty += lambda * sigma[i];
    *gap = penalty;
    for (size_t e = 0; e < p->layout.count * p->layout.matrix_stride; ++e) *gap -= dual[e] * matrices[e];
    for (size_t e = 0; e < p->g->vertex_count * p->g->dims; ++e) moved += pow(p->g->points[e] - p->start[e], 2);
    free(sigma);
    return moved / 2 + penalty;
}

solution straighten(graph *g, double lambda) {
    problem p = {g, allocate(g->vertex_count, g->dims * sizeof(double)), allocate(g->vertex_count, sizeof *p.bends),
                 fpsvt_col_major(g->dims, 2, 0)};
    memcpy(p.start, g->points, g->vertex_count * g->dims * sizeof(double));
    for (size_t v = 0; v < g->vertex_count; ++v) {
        if (g->vertices[v].degree != 2) continue;
        const size_t bend[3] = {neighbour(g, v, 0), v, neighbour(g, v, 1)};
        memcpy(p.bends[p.layout.count++], bend, sizeof bend);
    }
    const size_t len = p.layout.count * p.layout.matrix_stride;
    double *dual = allocate(4 * len, sizeof *dual), *ahead = dual + len, *next = ahead + len, *shrunk = next + len;

    double gap;
    solution result = {objective(&p, dual, lambda, next, &gap), 0, 0, false};
    while (!result.has_converged && result.steps < MAX_STEPS) {
        for (size_t turn = 0; turn < STEPS_A_CHECK; ++turn, ++result.steps) {
            move_points(&p, ahead);
            differences(&p, next);
            for (size_t e = 0; e < len; ++e) next[e] = ahead[e] + STEP * next[e];
            /* By Moreau's identity, the dual is what thresholding takes away. */
            check(fpsvt_svt_f64(&p.layout, lambda, next, shrunk));
            const double momentum = (double)result.steps / ((double)result.steps + 3);
            for (size_t e = 0; e < len; ++e) {
                const double value = next[e] - shrunk[e];
                ahead[e] = value + momentum * (value - dual[e]);
                dual[e] = value;
            }
        }
        result.after = objective(&p, dual, lambda, next, &gap);
        result.has_converged = gap <= RELATIVE_GAP * result.after;
    }
    free(dual);
    free(p.start);
    free(p.bends);
    return result;
}

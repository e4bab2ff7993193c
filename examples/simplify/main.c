/* Graph simplification, after Sasaki, Kitahara and Shimizu, "Mathematical Derivation of Fast
   Singular Value Thresholding for Low-rank Optimization". */

#include <fpsvt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simplify.h"

static const char USAGE[] =
    "usage: simplify POINTS PICTURE.svg [--columns A,B] [--lambda L] [--open | --closed | --edges FILE]\n"
    "  POINTS        two or three coordinates on each line\n"
    "  --columns A,B the coordinates' two or three columns, by name or by number from 1\n"
    "  --lambda L    how hard to straighten, in the points' units (2)\n"
    "  --open        the points are a line whose ends stay put\n"
    "  --closed      the points are a loop (the default if the ends are a step apart)\n"
    "  --edges FILE  pairs of points, numbered from 0; ends and junctions stay put";

typedef struct {
    const char *points, *picture, *edges, *columns;
    bool is_open, is_closed;
    double lambda;
} arguments;

static arguments parse(char **words) {
    arguments chosen = {NULL, NULL, NULL, NULL, false, false, 2};
    for (const char *word; (word = *++words);) {
        if (!strcmp(word, "--open")) {
            chosen.is_open = true;
        } else if (!strcmp(word, "--closed")) {
            chosen.is_closed = true;
        } else if (!strcmp(word, "--edges") && words[1]) {
            chosen.edges = *++words;
        } else if (!strcmp(word, "--columns") && words[1]) {
            chosen.columns = *++words;
        } else if (!strcmp(word, "--lambda") && words[1]) {
            char *end;
            chosen.lambda = strtod(*++words, &end);
            if (end == *words || *end || !(chosen.lambda >= 0 && chosen.lambda < 1e100)) {
                fail("--lambda takes a finite number that is not negative");
            }
        } else if (*word == '-' || chosen.picture) {
            fail("unexpected %s\n%s", word, USAGE);
        } else {
            *(chosen.points ? &chosen.picture : &chosen.points) = word;
        }
    }
    if (!chosen.picture || chosen.is_open + chosen.is_closed + !!chosen.edges > 1) fail("\n%s", USAGE);
    /* Swapped arguments would otherwise overwrite the points. */
    const char *extension = strrchr(chosen.picture, '.');
    if (!extension || strcmp(extension, ".svg")) fail("the picture's name must end in .svg");
    return chosen;
}

static void free_table(table *t) {
    free(t->values);
    free(t->lines);
    free(t->ends_block);
}

static graph read_graph(const arguments *chosen) {
    table points = read_table(chosen->points, 3, chosen->columns);
    if (points.rows < 2) fail("%s: a line needs two points or more", chosen->points);
    const char *kind = "graph";
    graph g;
    if (chosen->edges) {
        table edges = read_table(chosen->edges, 2, NULL);
        g = listed_graph(&points, &edges, chosen->edges);
        free_table(&edges);
    } else {
        const size_t second = second_outline(&points);
        if (second) {
            fail("%s:%zu: a second outline starts after the blank line; give each its own file, or use --edges",
                 chosen->points, points.lines[second]);
        }
        const bool is_closed = chosen->is_closed || (!chosen->is_open && looks_closed(&points));
        kind = is_closed ? "closed line" : "open line";
        g = line_graph(&points, is_closed);
    }
    printf("%s in %zu dimensions\n", kind, g.dims);
    free_table(&points);
    return g;
}

int main(int count, char **words) {
    if (count == 2 && !strcmp(words[1], "--help")) return puts(USAGE) < 0;
    const arguments chosen = parse(words);
    graph before = read_graph(&chosen), after = copy_graph(&before);
    const solution result = straighten(&after, chosen.lambda);
    drop_straight_vertices(&after);
    write_svg(chosen.picture, &before, &after);

    printf("objective: %.4f before, %.4f after\n", result.before, result.after);
    printf("vertices: %zu before, %zu after\n", count_connected(&before), count_connected(&after));
    printf("%zu steps on %s\n", result.steps, fpsvt_backend());
    if (!result.has_converged) fputs("simplify: warning: stopped short of the optimum\n", stderr);
    free_graph(&before);
    free_graph(&after);
    return 0;
}

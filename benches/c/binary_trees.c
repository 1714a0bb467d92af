/* Binary trees: one long-lived tree, and many short-lived ones of each depth from 4 up.
 * Usage: binary_trees all|time_ns|peak_bytes DEPTH */
#include "heap.h"

enum { MIN_DEPTH = 4 };

static Ref join(Ref node, Ref left, Ref right) {
    heap_fields(node)[0] = left;
    heap_fields(node)[1] = right;
    return node;
}

static Ref build(int depth) {
    if (depth == 0) {
        return join(heap_node(), 0, 0);
    }
    HEAP_ENTER(frame, 2);
    frame.roots[0] = build(depth - 1);
    frame.roots[1] = build(depth - 1);
    Ref node = heap_node();
    join(node, frame.roots[0], frame.roots[1]);
    HEAP_LEAVE();
    return node;
}

static uint64_t count(Ref tree) {
    Ref *children = heap_fields(tree);
    return children[0] ? 1 + count(children[0]) + count(children[1]) : 1;
}

static void destroy(Ref tree) {
    Ref *children = heap_fields(tree);
    if (children[0]) {
        destroy(children[0]);
        destroy(children[1]);
    }
    heap_free(tree);
}

static uint64_t count_and_drop(Ref tree) {
    uint64_t nodes = count(tree);
    if (HEAP_FREES) {
        destroy(tree);
    }
    return nodes;
}

static uint64_t nodes_at(int depth) { return ((uint64_t)2 << depth) - 1; }

int main(int argc, char **argv) {
    int max_depth = argc == 3 ? atoi(argv[2]) : 0;
    if (max_depth < MIN_DEPTH || max_depth > 28) {
        fputs("usage: binary_trees FIGURE DEPTH, from 4 to 28\n", stderr);
        return 2;
    }
    uint64_t start = now_ns();
    heap_start();
    HEAP_ENTER(frame, 1);
    uint64_t nodes = count_and_drop(build(max_depth + 1));
    uint64_t expected = nodes_at(max_depth + 1) + nodes_at(max_depth);
    frame.roots[0] = build(max_depth);
    for (int depth = MIN_DEPTH; depth <= max_depth; depth += 2) {
        for (long left = 1L << (max_depth - depth + MIN_DEPTH); left > 0; left--) {
            nodes += count_and_drop(build(depth));
            expected += nodes_at(depth);
        }
    }
    nodes += count_and_drop(frame.roots[0]);
    HEAP_LEAVE();
    report(argv[1], "time_ns", now_ns() - start);
    report(argv[1], "peak_bytes", peak_resident_bytes());
    return verdict(nodes, expected);
}

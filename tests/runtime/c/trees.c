/* Trees built through deep chains of frames, with raw fields beside the pointers. */
#include "check.h"

typedef struct {
    GcObjectHeader header;
    GcValue left, right;
    double weight;
    uintptr_t lookalike; /* an object's address, which must be neither followed nor updated */
    uintptr_t inverted;
} Node;

static const uint32_t NODE_RAW_FIELDS[] = {offsetof(Node, weight), offsetof(Node, lookalike)};
static const GcTypeInfo NODE = {.pointer_fields = 2,
                                .size_bytes = sizeof(Node),
                                .raw_field_offsets = NODE_RAW_FIELDS,
                                .raw_field_count = 2,
                                .name = "Node"};

static GcValue build(GcThread *thread, int depth) {
    GC_PUSH_ROOTS(thread, frame, 2);
    if (depth > 0) {
        frame.roots[0] = build(thread, depth - 1);
        frame.roots[1] = build(thread, depth - 1);
    }
    GcValue garbage = cons(thread, GC_NULL, GC_NULL);
    Node *node = gc_allocate(thread, &NODE, sizeof(Node));
    CHECK(node && node->header.aux == 0 && gc_raw_bytes(node) == &node->weight);
    node->header.aux = (uint32_t)depth;
    node->left = frame.roots[0];
    node->right = frame.roots[1];
    node->weight = depth + 0.5;
    node->lookalike = garbage;
    node->inverted = ~garbage;
    gc_pop_frame(thread);
    return gc_from_object(node);
}

static uint64_t count(GcValue tree, int depth) {
    Node *node = gc_to_object(tree);
    CHECK(node->header.meta == &NODE && node->header.aux == (uint32_t)depth);
    CHECK(*(double *)gc_raw_field(node, 0) == depth + 0.5);
    CHECK(*(uintptr_t *)gc_raw_field(node, 1) == ~node->inverted);
    return depth ? 1 + count(node->left, depth - 1) + count(node->right, depth - 1) : 1;
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    GcThread *thread = start(&options);
    const int depth = options.stress ? 6 : 16;
    const uint64_t nodes = (2u << depth) - 1;

    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = build(thread, depth);
    for (int round = 0; round < 4; round++) {
        CHECK(count(build(thread, depth), depth) == nodes);
    }
    CHECK(live_bytes(thread) == nodes * sizeof(Node));
    CHECK(count(frame.roots[0], depth) == nodes);
    gc_pop_frame(thread);
    gc_thread_free(thread);
    return 0;
}

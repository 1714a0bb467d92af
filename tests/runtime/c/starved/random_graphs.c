/* Seeded graphs of odd sizes, held against a model while the C library refuses memory at random.
 * Link with --wrap for each function that REFUSABLE names. A third argument counts the seeds. */
#include "../check.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/types.h>

enum { ROOTS = 12, STEPS = 1500 };

static uint64_t state;
static size_t refusal_percent, refusals;

static size_t below(size_t bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(state >> 33) % bound;
}

#define REFUSABLE(type, name, parameters, arguments, refusal)                                      \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return below(100) < refusal_percent ? (refusals++, refusal) : __real_##name arguments;     \
    }
REFUSABLE(void *, malloc, (size_t size), (size), NULL)
REFUSABLE(void *, calloc, (size_t count, size_t size), (count, size), NULL)
REFUSABLE(void *, realloc, (void *old, size_t size), (old, size), NULL)
REFUSABLE(int, posix_memalign, (void **out, size_t align, size_t size), (out, align, size), ENOMEM)
REFUSABLE(void *, mmap, (void *at, size_t size, int access, int flags, int file, off_t offset),
          (at, size, access, flags, file, offset), MAP_FAILED)

typedef struct Node {
    size_t field_count, raw_count;
    struct Node **fields;
    unsigned char fill;
    unsigned walk; /* the last walk that reached it, and where that found it */
    void *object;
} Node;

static Node nodes[STEPS], *root_nodes[ROOTS];
static GcValue roots[ROOTS];
static size_t node_count;

static size_t odd_size(void) {
    static const size_t NEAR[] = {0, 0, 0, 0, 0, 0, 40, 40, 490, 1000, 8140, 8170, 20000};
    return below(400) ? NEAR[below(sizeof NEAR / sizeof *NEAR)] + below(33) : 130750 + below(400);
}

static void allocate(GcThread *thread, size_t root, int cannot_fail) {
    size_t size = odd_size(), kind = below(3);
    Node node = {.fill = (unsigned char)below(256)};
    void *object;
    if (kind == 0) {
        object = gc_allocate(thread, &PAIR, PAIR.size_bytes + size);
        node.field_count = 2, node.raw_count = size;
    } else if (kind == 1) {
        node.field_count = size / sizeof(GcValue);
        object = gc_allocate_array(thread, &VECTOR, node.field_count);
    } else {
        object = gc_allocate_array(thread, &BYTES, size);
        node.raw_count = size;
    }
    CHECK(object || !cannot_fail);
    if (!object) return;

    unsigned char *body = (unsigned char *)gc_fields(object);
    for (size_t i = 0; i < node.field_count * sizeof(GcValue) + node.raw_count; i++) CHECK(!body[i]);
    memset(gc_fields(object) + node.field_count, node.fill, node.raw_count);
    CHECK((node.fields = __real_calloc(node.field_count + 1, sizeof(Node *))));
    /* A new object needs no barrier. */
    for (size_t i = 0; i < node.field_count; i += 1 + below(node.field_count)) {
        size_t source = below(ROOTS);
        gc_fields(object)[i] = roots[source];
        node.fields[i] = root_nodes[source];
    }
    nodes[node_count] = node;
    root_nodes[root] = &nodes[node_count++];
    roots[root] = gc_from_object(object);
}

/* Moves a pointer between a root and a field of what `holder` points at. */
static void mutate(GcThread *thread, size_t holder, size_t root) {
    Node *node = root_nodes[holder];
    if (!node || node->field_count == 0) return;
    void *object = gc_to_object(roots[holder]);
    size_t index = below(node->field_count), way = below(3);
    if (way == 0) {
        roots[root] = gc_fields(object)[index];
        root_nodes[root] = node->fields[index];
        return;
    }
    node->fields[index] = root_nodes[root];
    if (way == 1) {
        gc_write_field(thread, object, index, roots[root]);
    } else {
        gc_fields(object)[index] = roots[root];
        gc_write_barrier(thread, object, roots[root]);
    }
}

static Node *queue[STEPS];
static size_t queued;
static unsigned walk;

static void reach(Node *node, GcValue value) {
    CHECK(!node == !value);
    if (!node) return;
    if (node->walk != walk) {
        node->walk = walk;
        node->object = gc_to_object(value);
        queue[queued++] = node;
    }
    CHECK(node->object == gc_to_object(value));
}

/* Holds the heap against the model, and returns the size of what is reachable. */
static size_t compare(void) {
    size_t bytes = 0;
    walk++, queued = 0;
    for (size_t i = 0; i < ROOTS; i++) reach(root_nodes[i], roots[i]);
    for (size_t next = 0; next < queued; next++) {
        Node *node = queue[next];
        GcValue *slots = gc_fields(node->object);
        unsigned char *raw = (unsigned char *)(slots + node->field_count);
        for (size_t i = 0; i < node->field_count; i++) reach(node->fields[i], slots[i]);
        for (size_t i = 0; i < node->raw_count; i++) CHECK(raw[i] == node->fill);
        bytes += (size_t)(raw - (unsigned char *)node->object) + (node->raw_count + 7) / 8 * 8;
    }
    return bytes;
}

static void run(GcOptions options) {
    static const size_t LIMITS[] = {0, 0, 1, 1025, 5000, 16384, 33333, 100001, 600000, 5 << 20};
    static const size_t NURSERIES[] = {0, 1, 100, 4099, 70000, SIZE_MAX};
    static const size_t PERCENTS[] = {0, 0, 10, 60, 100};
    options.max_heap_bytes = LIMITS[below(sizeof LIMITS / sizeof *LIMITS)];
    options.nursery_bytes = NURSERIES[below(sizeof NURSERIES / sizeof *NURSERIES)];
    options.stress_interval = (uint32_t)below(40);

    GcThread *thread;
    refusal_percent = 50;
    while (!(thread = gc_thread_new(&options))) {}
    while (!gc_add_global_roots(thread, roots, ROOTS)) {}
    /* Ranges of roots may overlap. */
    while (!gc_add_global_roots(thread, roots + 2, 3)) {}

    for (size_t step = 0; step < STEPS; step++) {
        /* Stress mode's records have to be able to grow. */
        if (step % 100 == 0) refusal_percent = options.stress ? 0 : PERCENTS[below(5)];
        size_t action = below(100), root = below(ROOTS);
        if (action < 45) {
            allocate(thread, root, !options.max_heap_bytes && !refusal_percent);
        } else if (action < 92) {
            mutate(thread, below(ROOTS), root);
        } else if (action < 96) {
            roots[root] = GC_NULL, root_nodes[root] = NULL;
        } else if (action < 99) {
            gc_collect_young(thread);
            compare();
        } else {
            uint64_t live = live_bytes(thread);
            CHECK(live == compare());
        }
    }
    compare();
    CHECK(!options.max_heap_bytes || stats_of(thread).peak_heap_bytes <= options.max_heap_bytes);
    memset(roots, 0, sizeof roots);
    memset(root_nodes, 0, sizeof root_nodes);
    CHECK(live_bytes(thread) == 0);
    gc_thread_free(thread);
    while (node_count > 0) free(nodes[--node_count].fields);
}

int main(int argc, char **argv) {
    int seeds = argc > 3 ? atoi(argv[3]) : 30;
    for (int seed = 0; seed < seeds; seed++) {
        state = (uint64_t)seed;
        run(options_from(argc, argv));
    }
    CHECK(refusals > 0);
    return 0;
}

/* A runtime that collects only where it chooses to, and keeps no roots in between. */
#include "check.h"

static uint64_t collections(GcThread *thread) {
    GcStats stats = stats_of(thread);
    return stats.young_collections + stats.full_collections;
}

/* Puts a number in front of a list, by turns in a pair and in a vector of two. */
static void *push(GcThread *thread, long number, GcValue list) {
    uint64_t before = collections(thread);
    void *link = number % 2 ? gc_allocate_without_collecting(thread, &PAIR, PAIR.size_bytes)
                            : gc_allocate_array_without_collecting(thread, &VECTOR, 2);
    CHECK(collections(thread) == before);
    if (link) {
        gc_fields(link)[0] = gc_from_int(number);
        gc_fields(link)[1] = list;
    }
    return link;
}

/* Returns the size of the longest list that fits. */
static uint64_t fill(GcThread *thread) {
    GcValue list = GC_NULL;
    long length = 0;
    for (int refusals = 0;;) {
        void *link = push(thread, length, list);
        if (link) {
            list = gc_from_object(link);
            length++;
            refusals = 0;
            continue;
        }
        if (!gc_needs_collection(thread)) break;
        CHECK(++refusals <= 2);
        GC_PUSH_ROOTS(thread, frame, 1);
        frame.roots[0] = list;
        gc_collect_young(thread);
        list = frame.roots[0];
        gc_pop_frame(thread);
        CHECK(!gc_needs_collection(thread));
    }
    check_countdown(list, length);
    return (uint64_t)length * PAIR.size_bytes;
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    options.max_heap_bytes = options.stress ? 32 << 10 : 8 << 20;
    GcThread *thread = start(&options);
    CHECK(!gc_allocate_without_collecting(thread, &VECTOR, 32));
    CHECK(!gc_allocate_without_collecting(thread, NULL, 32));
    CHECK(!gc_allocate_array_without_collecting(thread, &PAIR, 2));
    CHECK(!gc_allocate_array_without_collecting(thread, &BYTES, 2 * options.max_heap_bytes));
    CHECK(!gc_needs_collection(thread));
    for (int round = 0; round < 2; round++) CHECK(fill(thread) > options.max_heap_bytes / 10 * 9);
    gc_thread_free(thread);
    return 0;
}

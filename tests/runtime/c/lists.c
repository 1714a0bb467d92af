/* Lists in frames and in globals, and the statistics. Also compiled as C++. */
#include "check.h"

static GcValue globals[2];

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    GcThread *thread = start(&options);
    const long length = options.stress ? 100 : 10000, rounds = options.stress ? 3 : 50;
    const uint64_t list_bytes = (uint64_t)length * PAIR.size_bytes;

    CHECK(gc_add_global_roots(thread, globals, 2));
    GC_PUSH_ROOTS(thread, frame, 1);
    globals[1] = countdown(thread, length);
    for (long round = 0; round < rounds; round++) {
        frame.roots[0] = countdown(thread, length);
        check_countdown(frame.roots[0], length);
    }
    check_countdown(globals[1], length);

    GcStats stats = stats_of(thread);
    CHECK(stats.allocated_bytes == (uint64_t)(rounds + 1) * list_bytes);
    CHECK(stats.young_collections + stats.full_collections > 0 && stats.total_pause_ns > 0);
    CHECK((stats.copied_bytes > 0) == (options.algorithm == GC_GENERATIONAL));

    CHECK(live_bytes(thread) == 2 * list_bytes);
    CHECK(gc_remove_global_roots(thread, globals) && !gc_remove_global_roots(thread, globals));
    CHECK(live_bytes(thread) == list_bytes);
    gc_pop_frame(thread);
    CHECK(live_bytes(thread) == 0);
    gc_thread_free(thread);
    return 0;
}

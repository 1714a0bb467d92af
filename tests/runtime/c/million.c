/* A list of a million nodes, which would overflow the stack of a collector that recursed. */
#include "check.h"

int main(int argc, char **argv) {
    const long length = 1000000;
    GcOptions options = options_from(argc, argv);
    options.stress_interval = 400000;
    GcThread *thread = start(&options);

    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = countdown(thread, length);
    CHECK(live_bytes(thread) == (uint64_t)length * PAIR.size_bytes);
    check_countdown(frame.roots[0], length);
    gc_pop_frame(thread);

    /* Stress keeps the dead poisoned for one more collection. */
    CHECK(live_bytes(thread) == 0 && live_bytes(thread) == 0);
    CHECK(stats_of(thread).heap_bytes <= 2 << 20);
    gc_thread_free(thread);
    return 0;
}

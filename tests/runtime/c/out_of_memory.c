/* Running into max_heap_bytes, and into the system's own limit. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <sys/resource.h>

/* Fills the heap with a list, checks it, drops it, and returns its size. */
static uint64_t fill(GcThread *thread) {
    long length = 0;
    GC_PUSH_ROOTS(thread, frame, 1);
    for (GcValue pair; (pair = try_cons(thread, gc_from_int(length), frame.roots[0])); length++) {
        frame.roots[0] = pair;
    }
    CHECK(!gc_allocate_array(thread, &BYTES, 1 << 20));
    CHECK(live_bytes(thread) == (uint64_t)length * PAIR.size_bytes);
    check_countdown(frame.roots[0], length);
    gc_pop_frame(thread);
    return (uint64_t)length * PAIR.size_bytes;
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    options.max_heap_bytes = options.stress ? 32 << 10 : 8 << 20;
    GcThread *thread = start(&options);
    for (int round = 0; round < 2; round++) {
        CHECK(fill(thread) > options.max_heap_bytes / 10 * 9);
        CHECK(gc_allocate_array(thread, &BYTES, options.max_heap_bytes / 10 * 9));
    }
    CHECK(stats_of(thread).peak_heap_bytes <= options.max_heap_bytes);
    gc_thread_free(thread);

    /* Stress mode's records are outside the heap, and it cannot do without them. */
    if (!options.stress) {
        struct rlimit address_space = {64 << 20, 64 << 20};
        CHECK(setrlimit(RLIMIT_AS, &address_space) == 0);
        /* qemu-user ignores the limit, and the heap would take all that the machine has. */
        CHECK(getrlimit(RLIMIT_AS, &address_space) == 0);
        if (address_space.rlim_cur != 64 << 20) return 0;
        options.max_heap_bytes = 0;
        thread = start(&options);
        CHECK(fill(thread) > 32 << 20 && fill(thread) > 32 << 20);
        gc_thread_free(thread);
    }
    return 0;
}

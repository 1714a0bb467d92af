/* Rings live while they are rooted, and are freed when they are not. */
#include "check.h"

static GcValue ring(GcThread *thread, long length) {
    GcValue first = countdown(thread, length), last = first;
    while (fields(last)[1]) {
        last = fields(last)[1];
    }
    gc_write_field(thread, gc_to_object(last), 1, first);
    return first;
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    options.max_heap_bytes = 1 << 20;
    GcThread *thread = start(&options);
    const long length = 50, rounds = options.stress ? 20 : 20000;

    GC_PUSH_ROOTS(thread, frame, 2);
    frame.roots[0] = ring(thread, length);
    frame.roots[1] = ring(thread, 1);
    for (long round = 0; round < rounds; round++) {
        ring(thread, length);
    }
    CHECK(live_bytes(thread) == (uint64_t)(length + 1) * PAIR.size_bytes);
    GcValue pair = frame.roots[0];
    for (long number = length - 1; number >= 0; number--, pair = fields(pair)[1]) {
        CHECK(gc_to_int(fields(pair)[0]) == number);
    }
    CHECK(pair == frame.roots[0] && fields(frame.roots[1])[1] == frame.roots[1]);
    gc_pop_frame(thread);
    CHECK(live_bytes(thread) == 0);
    gc_thread_free(thread);
    return 0;
}

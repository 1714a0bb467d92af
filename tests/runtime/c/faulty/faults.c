/* What a faulty compiler would emit. Stress mode must stop each case with a report. */
#include "../check.h"

static void forgets_a_root(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 2);
    GcValue unrooted = gc_from_object(gc_allocate_array(thread, &BYTES, 10));
    frame.roots[0] = countdown(thread, 1);
    frame.roots[1] = unrooted;
    countdown(thread, 1);
    gc_pop_frame(thread);
}

static void forgets_a_barrier(GcThread *thread) {
    static const GcFrameOrigin LOOP = {0, "frameless_loop"};
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = gc_from_object(gc_allocate_array(thread, &VECTOR, 4));
    GcValue young = countdown(thread, 1);
    fields(frame.roots[0])[3] = young;
    gc_pollcheck(thread, &LOOP);
    gc_pop_frame(thread);
}

static void forgets_to_reload(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 1);
    void *vector = gc_allocate_array(thread, &VECTOR, 4);
    frame.roots[0] = gc_from_object(vector);
    gc_write_field(thread, vector, 0, countdown(thread, 1));
    gc_pop_frame(thread);
}

static void forgets_one_of_two_barriers(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = gc_from_object(gc_allocate_array(thread, &VECTOR, 2000));
    GcValue young = countdown(thread, 1);
    gc_write_field(thread, gc_to_object(frame.roots[0]), 0, young);
    fields(frame.roots[0])[1999] = young;
    gc_collect(thread);
    gc_pop_frame(thread);
}

static void forgets_a_tag(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = countdown(thread, 1);
    gc_collect(thread);
    gc_write_field(thread, gc_to_object(frame.roots[0]), 0, 64);
    gc_collect(thread);
    gc_pop_frame(thread);
}

/* Without a collection between them, the two pairs are neighbours. */
static void writes_one_field_too_many(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = countdown(thread, 2);
    fields(fields(frame.roots[0])[1])[2] = gc_from_int(5);
    gc_collect(thread);
    gc_pop_frame(thread);
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    CHECK(argc == 4);
    if (strcmp(argv[3], "overrun") == 0) options.stress_interval = 100;
    GcThread *thread = start(&options);
    if (strcmp(argv[3], "root") == 0) {
        forgets_a_root(thread);
    } else if (strcmp(argv[3], "barrier") == 0) {
        forgets_a_barrier(thread);
    } else if (strcmp(argv[3], "second-barrier") == 0) {
        forgets_one_of_two_barriers(thread);
    } else if (strcmp(argv[3], "tag") == 0) {
        forgets_a_tag(thread);
    } else if (strcmp(argv[3], "overrun") == 0) {
        writes_one_field_too_many(thread);
    } else {
        forgets_to_reload(thread);
    }
    gc_thread_free(thread);
    return 0;
}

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

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    GcThread *thread = start(&options);
    CHECK(argc == 4);
    if (strcmp(argv[3], "root") == 0) {
        forgets_a_root(thread);
    } else if (strcmp(argv[3], "barrier") == 0) {
        forgets_a_barrier(thread);
    } else {
        forgets_to_reload(thread);
    }
    gc_thread_free(thread);
    return 0;
}

/* An old object, small or large, is the only holder of a young one. */
#include "check.h"

static void give_young(GcThread *thread, size_t length) {
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = gc_from_object(gc_allocate_array(thread, &VECTOR, length));
    gc_collect(thread);
    for (long round = 1; round <= 8; round++) {
        size_t index = (size_t)round * 977 % length;
        GcValue young = countdown(thread, round);
        void *old = gc_to_object(frame.roots[0]);
        if (round % 2) {
            gc_fields(old)[index] = young;
            gc_write_barrier(thread, old, young);
        } else {
            gc_write_field(thread, old, index, young);
        }
        gc_collect_young(thread);
        /* This overwrites the place of a list that was wrongly left behind. */
        CHECK(gc_allocate_array(thread, &BYTES, 4000));
        check_countdown(fields(frame.roots[0])[index], round);
    }
    gc_pop_frame(thread);
}

int main(int argc, char **argv) {
    GcOptions options = options_from(argc, argv);
    GcThread *thread = start(&options);
    give_young(thread, 2);
    give_young(thread, 5000);
    int has_generations = options.algorithm == GC_GENERATIONAL && !options.stress;
    CHECK(stats_of(thread).young_collections == (has_generations ? 16 : 0));
    gc_thread_free(thread);
    return 0;
}

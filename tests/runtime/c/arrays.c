/* Arrays of pointers and of raw elements, from empty to large, and sizes that cannot be. */
#include "check.h"

static const GcTypeInfo CLOSURE = {.pointer_fields = 1,
                                   .size_bytes = sizeof(GcObjectHeader) + sizeof(GcValue),
                                   .element_kind = GC_ELEMENTS_POINTER};
static const GcTypeInfo SAMPLES = {.pointer_fields = 1,
                                   .size_bytes = sizeof(GcObjectHeader) + 16,
                                   .element_kind = GC_ELEMENTS_RAW,
                                   .element_size = sizeof(double)};

/* A closure of `length` elements, whose field is as many samples, whose field is a list. */
static void round_trip(GcThread *thread, size_t length, size_t stride) {
    GC_PUSH_ROOTS(thread, frame, 2);
    frame.roots[0] = countdown(thread, 3);
    void *samples = gc_allocate_array(thread, &SAMPLES, length);
    CHECK(samples && gc_array_length(samples) == length);
    gc_fields(samples)[0] = frame.roots[0];
    for (size_t i = 0; i < length; i++) {
        CHECK(((double *)gc_array_elements(samples))[i] == 0);
        ((double *)gc_array_elements(samples))[i] = i * 0.25;
    }
    frame.roots[0] = gc_from_object(samples);
    void *closure = gc_allocate_array(thread, &CLOSURE, length);
    CHECK(closure);
    gc_fields(closure)[0] = frame.roots[0];
    frame.roots[0] = gc_from_object(closure);
    for (size_t i = 0; i < length; i += stride) {
        GcValue element = cons(thread, gc_from_int((intptr_t)i), GC_NULL);
        gc_write_field(thread, gc_to_object(frame.roots[0]), 1 + i, element);
    }

    gc_collect(thread);
    CHECK(length * sizeof(double) < GC_LARGE_OBJECT_BYTES ||
          gc_to_object(fields(frame.roots[0])[0]) == samples);
    closure = gc_to_object(frame.roots[0]);
    samples = gc_to_object(gc_fields(closure)[0]);
    check_countdown(gc_fields(samples)[0], 3);
    CHECK(gc_array_length(closure) == length);
    for (size_t i = 0; i < length; i++) {
        GcValue element = ((GcValue *)gc_array_elements(closure))[i];
        CHECK(i % stride ? element == GC_NULL : gc_to_int(fields(element)[0]) == (intptr_t)i);
        CHECK(((double *)gc_array_elements(samples))[i] == i * 0.25);
    }
    gc_pop_frame(thread);
}

typedef void *Allocate(GcThread *, const GcTypeInfo *, size_t);

static void refuses_impossible_sizes(GcThread *thread, Allocate *object, Allocate *array) {
    static const GcTypeInfo SHORT = {.pointer_fields = 4, .size_bytes = 24};
    static const GcTypeInfo ENDLESS = {.pointer_fields = UINT32_MAX, .size_bytes = 16};
    static const GcTypeInfo GAPPED = {.size_bytes = 24, .element_kind = GC_ELEMENTS_POINTER};
    static const GcTypeInfo HEADLESS = {.element_kind = GC_ELEMENTS_RAW, .element_size = 1};
    static const GcTypeInfo UNKNOWN = {.size_bytes = 16, .element_kind = 9, .element_size = 1};
    static const GcTypeInfo EMPTY = GC_RAW_ARRAY_TYPE("Empty", 0);
    static const GcTypeInfo WIDE = GC_RAW_ARRAY_TYPE("Wide", UINT32_MAX);
    static const GcTypeInfo WRAPPED = GC_OBJECT_TYPE("Wrapped", 1, UINT32_MAX + (uint64_t)9);

    CHECK(object(thread, &PAIR, PAIR.size_bytes + 1) && array(thread, &BYTES, 3));
    CHECK(!object(thread, &PAIR, 0) && !object(thread, &PAIR, PAIR.size_bytes - 1));
    CHECK(!object(thread, &PAIR, SIZE_MAX) && !object(thread, &PAIR, SIZE_MAX - 7));
    CHECK(!object(thread, &PAIR, SIZE_MAX / 2) && !object(thread, &PAIR, SIZE_MAX / 2 - 7));
    CHECK(!object(thread, &SHORT, 24) && !object(thread, &ENDLESS, 16));
    CHECK(!object(thread, &WRAPPED, WRAPPED.size_bytes));
    CHECK(!object(thread, &VECTOR, 64) && !object(thread, NULL, 64));
    CHECK(!array(thread, &PAIR, 1) && !array(thread, NULL, 1) && !array(thread, &GAPPED, 1));
    CHECK(!array(thread, &HEADLESS, 1) && !array(thread, &UNKNOWN, 1) && !array(thread, &EMPTY, 1));
    CHECK(!array(thread, &VECTOR, SIZE_MAX) && !array(thread, &VECTOR, SIZE_MAX / 8 + 2));
    CHECK(!array(thread, &BYTES, SIZE_MAX - 15) && !array(thread, &WIDE, UINT32_MAX));
}

int main(int argc, char **argv) {
    static const size_t LENGTHS[] = {0, 1, 7, 1019, 1020, 1021, 1022, 1024, 200000};
    GcOptions options = options_from(argc, argv);
    GcThread *thread = start(&options);
    for (size_t i = 0; i < sizeof LENGTHS / sizeof *LENGTHS; i++) {
        round_trip(thread, LENGTHS[i], options.stress ? LENGTHS[i] / 10 + 1 : 1);
    }
    refuses_impossible_sizes(thread, gc_allocate, gc_allocate_array);
    refuses_impossible_sizes(thread, gc_allocate_slow, gc_allocate_array_slow);
    CHECK(live_bytes(thread) == 0);
    gc_thread_free(thread);
    return 0;
}

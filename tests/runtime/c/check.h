/* What the C tests share. Each is run as: test generational|mark-and-sweep plain|stress [case] */
#ifndef CHECK_H
#define CHECK_H

#include <cyclecut.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                           \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), exit(1)))

static const GcTypeInfo PAIR = GC_OBJECT_TYPE("Pair", 2, 0);
static const GcTypeInfo VECTOR = GC_POINTER_ARRAY_TYPE("Vector");
static const GcTypeInfo BYTES = GC_RAW_ARRAY_TYPE("Bytes", 1);

static inline GcOptions options_from(int argc, char **argv) {
    GcOptions options;
    memset(&options, 0, sizeof options);
    CHECK(argc >= 3);
    options.algorithm = strcmp(argv[1], "generational") == 0 ? GC_GENERATIONAL : GC_MARK_AND_SWEEP;
    options.stress = strcmp(argv[2], "stress") == 0;
    return options;
}

static inline GcThread *start(const GcOptions *options) {
    GcThread *thread = gc_thread_new(options);
    CHECK(thread);
    return thread;
}

static inline GcValue *fields(GcValue object) { return gc_fields(gc_to_object(object)); }

/* GC_NULL if the heap is full. */
static inline GcValue try_cons(GcThread *thread, GcValue first, GcValue rest) {
    GC_PUSH_ROOTS(thread, frame, 2);
    frame.roots[0] = first;
    frame.roots[1] = rest;
    void *pair = gc_allocate(thread, &PAIR, PAIR.size_bytes);
    if (pair) {
        CHECK(gc_fields(pair)[0] == GC_NULL && gc_fields(pair)[1] == GC_NULL);
        gc_fields(pair)[0] = frame.roots[0];
        gc_fields(pair)[1] = frame.roots[1];
    }
    gc_pop_frame(thread);
    return gc_from_object(pair);
}

static inline GcValue cons(GcThread *thread, GcValue first, GcValue rest) {
    GcValue pair = try_cons(thread, first, rest);
    CHECK(pair);
    return pair;
}

/* The list length - 1, ..., 1, 0. */
static inline GcValue countdown(GcThread *thread, long length) {
    GcValue list = GC_NULL;
    for (long number = 0; number < length; number++) {
        list = cons(thread, gc_from_int(number), list);
    }
    return list;
}

static inline void check_countdown(GcValue list, long length) {
    for (; length > 0; list = fields(list)[1]) {
        CHECK(gc_is_object(list) && gc_to_int(fields(list)[0]) == --length);
    }
    CHECK(list == GC_NULL);
}

static inline GcStats stats_of(GcThread *thread) {
    GcStats stats;
    gc_get_stats(thread, &stats);
    return stats;
}

static inline uint64_t live_bytes(GcThread *thread) {
    gc_collect(thread);
    return stats_of(thread).live_bytes;
}

#endif

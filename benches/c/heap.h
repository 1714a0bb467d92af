/* One interface over the heaps under test, so that each workload is written once.
 *
 * Define HEAP_GENERATIONAL, HEAP_MARK_AND_SWEEP, HEAP_BOEHM or HEAP_MALLOC. A node is two
 * references and nothing else, so each heap pays just its own overhead. Roots cost only cyclecut
 * anything, and heap_free only malloc.
 */
#ifndef HEAP_H
#define HEAP_H

#define _POSIX_C_SOURCE 200809L

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Null, a node, a table, or a number from heap_number. */
typedef uintptr_t Ref;

static inline Ref heap_number(uintptr_t number) { return number << 3 | 1; }

static inline uintptr_t heap_to_number(Ref ref) { return ref >> 3; }

static inline Ref heap_checked(void *memory) {
    if (!memory) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return (Ref)memory;
}

#if defined(HEAP_GENERATIONAL) || defined(HEAP_MARK_AND_SWEEP)

#include <cyclecut.h>

static GcThread *heap;
static const GcTypeInfo NODE = GC_OBJECT_TYPE("Node", 2, 0);
static const GcTypeInfo TABLE = GC_POINTER_ARRAY_TYPE("Table");

#define HEAP_FREES 0
#define HEAP_ENTER(frame, count) GC_PUSH_ROOTS(heap, frame, count)
#define HEAP_LEAVE() gc_pop_frame(heap)

static inline void heap_start(void) {
    GcOptions options = {0};
#ifdef HEAP_MARK_AND_SWEEP
    options.algorithm = GC_MARK_AND_SWEEP;
#endif
#ifdef NURSERY_BYTES
    options.nursery_bytes = NURSERY_BYTES;
#endif
    heap = (GcThread *)heap_checked(gc_thread_new(&options));
}

static inline Ref heap_node(void) {
    return heap_checked(gc_allocate(heap, &NODE, NODE.size_bytes));
}

static inline Ref heap_table(size_t length) {
    return heap_checked(gc_allocate_array(heap, &TABLE, length));
}

static inline Ref *heap_fields(Ref object) { return gc_fields(gc_to_object(object)); }

static inline void heap_store(Ref object, size_t index, Ref value) {
    gc_write_field(heap, gc_to_object(object), index, value);
}

#else

#define HEAP_ENTER(frame, count)                                                                   \
    struct {                                                                                       \
        Ref roots[count];                                                                          \
    } frame = {{0}}
#define HEAP_LEAVE() ((void)0)

static inline Ref *heap_fields(Ref object) { return (Ref *)object; }

static inline void heap_store(Ref object, size_t index, Ref value) {
    heap_fields(object)[index] = value;
}

#if defined(HEAP_BOEHM)

#include <gc.h>

#define HEAP_FREES 0

static inline void heap_start(void) { GC_INIT(); }

static inline Ref heap_node(void) { return heap_checked(GC_MALLOC(2 * sizeof(Ref))); }

static inline Ref heap_table(size_t length) {
    return heap_checked(GC_MALLOC(length * sizeof(Ref)));
}

#elif defined(HEAP_MALLOC)

#define HEAP_FREES 1

static inline void heap_start(void) {}

static inline Ref heap_node(void) { return heap_checked(malloc(2 * sizeof(Ref))); }

static inline Ref heap_table(size_t length) { return heap_checked(calloc(length, sizeof(Ref))); }

#else
#error "define HEAP_GENERATIONAL, HEAP_MARK_AND_SWEEP, HEAP_BOEHM or HEAP_MALLOC"
#endif
#endif

static inline void heap_free(Ref node) {
    if (HEAP_FREES) {
        free((void *)node);
    }
}

static inline uint64_t now_ns(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

/* The most memory that this process has had resident. Linux only; 0 elsewhere. */
static inline unsigned long peak_resident_bytes(void) {
    unsigned long kilobytes = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    if (status) {
        while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lu", &kilobytes) != 1) {
        }
        fclose(status);
    }
    return kilobytes * 1024;
}

/* Prints a figure if it is the one that was asked for, or with its name if "all" were. */
static inline void report(const char *wanted, const char *name, uint64_t figure) {
    if (strcmp(wanted, "all") == 0) {
        printf("%s %llu\n", name, (unsigned long long)figure);
    } else if (strcmp(wanted, name) == 0) {
        printf("%llu\n", (unsigned long long)figure);
    }
}

/* The exit status of a workload that read `found` back from the heap. */
static inline int verdict(uint64_t found, uint64_t expected) {
    if (found != expected) {
        fputs("the heap did not hold what was put into it\n", stderr);
    }
    return found != expected;
}

#endif

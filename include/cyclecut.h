/* cyclecut: a precise, moving, generational collector for compiled languages.
 *
 * Build libcyclecut.a, which lands in target/release, with
 *
 *     cargo rustc --release --lib --features capi --crate-type staticlib
 *
 * A SAFEPOINT is a call that may move or free objects: gc_allocate, gc_allocate_array,
 * gc_pollcheck, gc_collect, gc_collect_young, and their _slow forms. The rules are:
 *
 *  1. Every root and pointer field holds null, an immediate, or the address of an object of the
 *     same GcThread.
 *  2. A pointer that is needed after a safepoint is in a root during it, and is loaded from that
 *     root again afterwards.
 *  3. A store of a pointer into an object is followed by gc_write_barrier before the next
 *     safepoint. Stores into the object that the last safepoint returned are exempt, and so are
 *     those into objects made since.
 *  4. Each GcTypeInfo and GcFrameOrigin, with its name, stays unchanged while its GcThread lives.
 *  5. One thread at a time uses a GcThread, except for gc_request_collection.
 *
 * GcOptions.stress checks the first three. docs/runtime.md is the manual.
 * Members named "reserved" must be zero: later versions give them meanings.
 */
#ifndef CYCLECUT_H
#define CYCLECUT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define GC_LIKELY_(condition) __builtin_expect(!!(condition), 1)
#define GC_UNLIKELY_(condition) __builtin_expect(!!(condition), 0)
#define GC_LOAD_RELAXED_(address) __atomic_load_n(address, __ATOMIC_RELAXED)
#define GC_PREFETCH_(address) __builtin_prefetch((const void *)(address), 1)
#else
#define GC_PREFETCH_(address) ((void)0)
#define GC_LIKELY_(condition) (condition)
#define GC_UNLIKELY_(condition) (condition)
#define GC_LOAD_RELAXED_(address) (*(const volatile uint32_t *)(address))
#endif

/* ---- Values ---------------------------------------------------------------------------------- */

/* A word with three low tag bits. Only a nonzero word with GC_TAG_OBJECT is followed. Tags 2 to 6
 * are for the language's own immediates, and 7 is reserved. */
typedef uintptr_t GcValue;

#define GC_NULL ((GcValue)0)
#define GC_TAG_BITS 3
#define GC_TAG_MASK ((GcValue)7)
#define GC_TAG_OBJECT ((GcValue)0)
#define GC_TAG_INT ((GcValue)1)

/* The integer's top three bits are lost. */
static inline GcValue gc_from_int(intptr_t integer) {
    return (GcValue)integer << GC_TAG_BITS | GC_TAG_INT;
}

static inline intptr_t gc_to_int(GcValue value) { return (intptr_t)value >> GC_TAG_BITS; }

/* NULL and GC_NULL convert to each other. */
static inline GcValue gc_from_object(const void *object) { return (GcValue)object; }

static inline void *gc_to_object(GcValue value) { return (void *)value; }

static inline int gc_is_int(GcValue value) { return (value & GC_TAG_MASK) == GC_TAG_INT; }

static inline int gc_is_object(GcValue value) {
    return (value & GC_TAG_MASK) == GC_TAG_OBJECT && value != GC_NULL;
}

/* ---- Objects: header | pointer fields | raw bytes | an array's elements ---------------------- */

/* Objects start on a multiple of this, and their sizes are rounded up to one. */
#define GC_ALIGNMENT 8
/* An object of at least this many bytes never moves. */
#define GC_LARGE_OBJECT_BYTES 8192

enum {
    GC_ELEMENTS_NONE = 0,    /* not an array */
    GC_ELEMENTS_POINTER = 1, /* GcValues, straight after the pointer fields: no raw bytes between */
    GC_ELEMENTS_RAW = 2      /* element_size bytes each, never followed */
};

typedef struct GcTypeInfo {
    uint32_t pointer_fields;
    uint32_t size_bytes;               /* with the header, and without an array's elements */
    const uint32_t *raw_field_offsets; /* optional, for gc_raw_field: from the object's start */
    uint32_t raw_field_count;
    uint32_t element_kind; /* a GC_ELEMENTS_ constant */
    uint32_t element_size; /* for GC_ELEMENTS_RAW */
    uint32_t reserved_flags;
    const char *name;      /* optional, for stress mode's reports */
    const void *user_data; /* the language's own: a vtable, say */
    uintptr_t reserved[2];
} GcTypeInfo;

typedef struct GcObjectHeader {
    const GcTypeInfo *meta;
#if UINTPTR_MAX == UINT32_MAX
    uint32_t padding;
#endif
    uint32_t gc_flags; /* the collector's */
    uint32_t aux;      /* an array's length; in other objects the language's own, at first zero */
} GcObjectHeader;

/* What the inline code below knows of gc_flags. A new object has its rounded size, shifted. */
#define GC_FLAG_WATCHED 0x01u
#define GC_FLAG_OLD 0x20u
#define GC_SIZE_SHIFT 16

/* Initializers for a GcTypeInfo, in C and in C++. A type of 4 GiB or more gets a size_bytes of
 * zero, which allocation refuses. */
#define GC_OBJECT_TYPE(name, pointer_fields, raw_bytes)                                            \
    GC_TYPE_(name, pointer_fields, raw_bytes, GC_ELEMENTS_NONE, 0)
#define GC_POINTER_ARRAY_TYPE(name) GC_TYPE_(name, 0, 0, GC_ELEMENTS_POINTER, sizeof(GcValue))
#define GC_RAW_ARRAY_TYPE(name, element_size) GC_TYPE_(name, 0, 0, GC_ELEMENTS_RAW, element_size)
#define GC_TYPE_(name, fields, raw_bytes, kind, element_size)                                      \
    {(uint32_t)(fields), GC_TYPE_SIZE_((uint64_t)(fields), (uint64_t)(raw_bytes)),                 \
     NULL, 0, (kind), (element_size), 0, (name), NULL, {0, 0}}
#define GC_SUM_(fields, raw_bytes) (sizeof(GcObjectHeader) + fields * sizeof(GcValue) + raw_bytes)
#define GC_TYPE_SIZE_(fields, raw_bytes)                                                           \
    (uint32_t)((fields | raw_bytes | GC_SUM_(fields, raw_bytes)) >> 32                             \
                   ? 0 : GC_SUM_(fields, raw_bytes))

static inline GcObjectHeader *gc_header(void *object) { return (GcObjectHeader *)object; }

/* The pointer fields, followed by the elements of an array of pointers. */
static inline GcValue *gc_fields(void *object) { return (GcValue *)(gc_header(object) + 1); }

static inline void *gc_raw_bytes(void *object) {
    return gc_fields(object) + gc_header(object)->meta->pointer_fields;
}

static inline void *gc_raw_field(void *object, size_t index) {
    return (char *)object + gc_header(object)->meta->raw_field_offsets[index];
}

static inline size_t gc_array_length(void *array) { return gc_header(array)->aux; }

static inline void *gc_array_elements(void *array) {
    return (char *)array + gc_header(array)->meta->size_bytes;
}

/* ---- Heaps ----------------------------------------------------------------------------------- */

typedef struct GcFrameOrigin {
    uint32_t root_count;
    const char *name; /* optional, for stress mode's reports */
} GcFrameOrigin;

/* Followed in memory by origin->root_count GcValues. */
typedef struct GcFrame {
    struct GcFrame *parent;
    const GcFrameOrigin *origin;
} GcFrame;

/* One heap and its roots. These are only its first members: gc_thread_new alone makes one. */
typedef struct GcThread {
    char *cursor; /* the bytes from cursor to limit are zero, and too few for a large object */
    char *limit;
    uint32_t poll; /* nonzero when gc_pollcheck_slow has work */
    GcFrame *top_frame;
} GcThread;

enum {
    GC_GENERATIONAL = 0,  /* moves objects */
    GC_MARK_AND_SWEEP = 1 /* moves nothing, and needs no write barrier */
};

/* Zero in any member means its default. */
typedef struct GcOptions {
    uint32_t algorithm;
    size_t max_heap_bytes;    /* default: no limit */
    uint32_t stress;          /* verify and collect at every safepoint; abort on a fault */
    uint32_t stress_interval; /* with stress: only at one in this many allocations */
    size_t nursery_bytes;     /* default: 1 to 32 MiB by survival, more for many roots */
    uintptr_t reserved[12];
} GcOptions;

typedef struct GcStats {
    uint64_t young_collections;
    uint64_t full_collections;
    uint64_t allocated_bytes; /* all objects ever allocated */
    uint64_t copied_bytes;    /* all objects ever moved */
    uint64_t live_bytes;      /* the objects that survived the last full collection */
    uint64_t heap_bytes;      /* the memory held now: never more than max_heap_bytes */
    uint64_t peak_heap_bytes;
    uint64_t total_pause_ns;
    uint64_t max_young_pause_ns;
    uint64_t max_full_pause_ns;
    uint64_t reserved[14];
} GcStats;

/* Pass NULL for the defaults. Returns NULL for an unknown algorithm, a nonzero reserved member,
 * or lack of memory. */
GcThread *gc_thread_new(const GcOptions *options);

/* Frees the heap and all its objects. Does nothing for NULL. */
void gc_thread_free(GcThread *thread);

void gc_get_stats(GcThread *thread, GcStats *stats);

/* ---- Roots ----------------------------------------------------------------------------------- */

/* The frame's origin and all its roots must be set by the next safepoint. */
static inline void gc_push_frame(GcThread *thread, GcFrame *frame) {
    frame->parent = thread->top_frame;
    thread->top_frame = frame;
}

static inline void gc_pop_frame(GcThread *thread) { thread->top_frame = thread->top_frame->parent; }

/* Pops every frame above `frame`, or all for NULL: for where a longjmp or an exception lands. */
static inline void gc_unwind_to(GcThread *thread, GcFrame *frame) { thread->top_frame = frame; }

/* Declares and pushes a frame called `variable`, whose variable.roots[0 .. count - 1] are null.
 * Its GcFrame is variable.link, and `count` is a constant of at least 1.
 * It also declares variable_origin. Call gc_pop_frame before leaving the scope. */
#define GC_PUSH_ROOTS(thread, variable, count)                                                     \
    static const GcFrameOrigin variable##_origin = {(count), __func__};                            \
    struct {                                                                                       \
        GcFrame link;                                                                              \
        GcValue roots[count];                                                                      \
    } variable = {{NULL, &variable##_origin}, {GC_NULL}};                                          \
    gc_push_frame((thread), &variable.link)

/* Makes `count` slots outside the heap roots. Returns 0 for NULL or lack of memory, else 1. */
int gc_add_global_roots(GcThread *thread, GcValue *slots, size_t count);

/* Undoes the latest gc_add_global_roots of `slots`. Returns 0 if there was none, else 1. */
int gc_remove_global_roots(GcThread *thread, GcValue *slots);

/* ---- Allocation ------------------------------------------------------------------------------ */

/* Each _slow function in this header does the whole job, and may be called directly. */
void *gc_allocate_slow(GcThread *thread, const GcTypeInfo *meta, size_t size_bytes);
void *gc_allocate_array_slow(GcThread *thread, const GcTypeInfo *meta, size_t length);

static inline uint64_t gc_fields_end_(const GcTypeInfo *meta) {
    return sizeof(GcObjectHeader) + (uint64_t)meta->pointer_fields * sizeof(GcValue);
}

/* The room is a multiple of the alignment, so a size that fits still fits once it is rounded. */
static inline int gc_fits_(const GcThread *thread, uint64_t size) {
    return size <= (uintptr_t)thread->limit - (uintptr_t)thread->cursor;
}

static inline void *gc_bump_(GcThread *thread, const GcTypeInfo *meta, size_t size, uint32_t aux) {
    size_t rounded = (size + (GC_ALIGNMENT - 1)) & ~(size_t)(GC_ALIGNMENT - 1);
    GcObjectHeader *header = gc_header(thread->cursor);
    thread->cursor += rounded;
    GC_PREFETCH_((uintptr_t)header + GC_LARGE_OBJECT_BYTES); /* what is zeroed next */
    header->meta = meta;
    header->gc_flags = (uint32_t)rounded << GC_SIZE_SHIFT;
    header->aux = aux;
    return header;
}

static inline int gc_object_fits_(const GcThread *thread, const GcTypeInfo *meta, size_t size) {
    return meta && meta->element_kind == GC_ELEMENTS_NONE && size >= meta->size_bytes &&
           size >= gc_fields_end_(meta) && gc_fits_(thread, size);
}

/* The array's size if it is well formed and fits, else zero. */
static inline size_t gc_array_fits_(const GcThread *thread, const GcTypeInfo *meta, size_t length) {
    if (GC_LIKELY_(meta && length < GC_LARGE_OBJECT_BYTES)) {
        uint64_t fixed = meta->size_bytes, element_size = 0, size;
        if (meta->element_kind == GC_ELEMENTS_POINTER && fixed == gc_fields_end_(meta)) {
            element_size = sizeof(GcValue);
        } else if (meta->element_kind == GC_ELEMENTS_RAW && fixed >= gc_fields_end_(meta)) {
            element_size = meta->element_size;
        }
        size = fixed + element_size * length;
        if (GC_LIKELY_(element_size != 0 && gc_fits_(thread, size))) return (size_t)size;
    }
    return 0;
}

/* Makes an object of size_bytes, header included, zeroed after the header. What goes beyond
 * meta->size_bytes is raw. Returns NULL if a full collection makes no room, if the size overflows
 * or is too small for the type, or if the type is an array. The heap is usable afterwards. */
static inline void *gc_allocate(GcThread *thread, const GcTypeInfo *meta, size_t size_bytes) {
    if (GC_LIKELY_(gc_object_fits_(thread, meta, size_bytes))) {
        return gc_bump_(thread, meta, size_bytes, 0);
    }
    return gc_allocate_slow(thread, meta, size_bytes);
}

/* Makes a zeroed array. Returns NULL if a full collection makes no room, if the length does not
 * fit 32 bits, or if the type is no well-formed array. */
static inline void *gc_allocate_array(GcThread *thread, const GcTypeInfo *meta, size_t length) {
    size_t size = gc_array_fits_(thread, meta, length);
    if (GC_LIKELY_(size != 0)) return gc_bump_(thread, meta, size, (uint32_t)length);
    return gc_allocate_array_slow(thread, meta, length);
}

/* ---- Allocation that is no safepoint --------------------------------------------------------- */

void *gc_allocate_without_collecting_slow(GcThread *thread, const GcTypeInfo *meta,
                                          size_t size_bytes);
void *gc_allocate_array_without_collecting_slow(GcThread *thread, const GcTypeInfo *meta,
                                                size_t length);

/* 1 if one of the functions below has returned NULL since the last collection, and collecting may
 * help; else 0. Call gc_collect_young, and repeat that request before any other. After two
 * collections at most it succeeds, or returns NULL with this 0. */
int gc_needs_collection(GcThread *thread);

/* As gc_allocate, but where that would collect, this returns NULL. No object moves or is freed. */
static inline void *gc_allocate_without_collecting(GcThread *thread, const GcTypeInfo *meta,
                                                   size_t size_bytes) {
    if (GC_LIKELY_(gc_object_fits_(thread, meta, size_bytes))) {
        return gc_bump_(thread, meta, size_bytes, 0);
    }
    return gc_allocate_without_collecting_slow(thread, meta, size_bytes);
}

/* The same for gc_allocate_array. */
static inline void *gc_allocate_array_without_collecting(GcThread *thread, const GcTypeInfo *meta,
                                                         size_t length) {
    size_t size = gc_array_fits_(thread, meta, length);
    if (GC_LIKELY_(size != 0)) return gc_bump_(thread, meta, size, (uint32_t)length);
    return gc_allocate_array_without_collecting_slow(thread, meta, length);
}

/* ---- The write barrier, which is no safepoint ------------------------------------------------ */

void gc_write_barrier_slow(GcThread *thread, void *object, GcValue value);
/* It stores nothing: `value` is in gc_fields(object)[index] already. */
void gc_field_barrier_slow(GcThread *thread, void *object, size_t index, GcValue value);

/* Only stress mode watches an object that is not old. It judges the value without following it. */
static inline int gc_must_remember_(void *object, GcValue value) {
    uint32_t flags = gc_header(object)->gc_flags;
    return (flags & GC_FLAG_WATCHED) && gc_is_object(value) &&
           !((flags & GC_FLAG_OLD) && (gc_header(gc_to_object(value))->gc_flags & GC_FLAG_OLD));
}

/* Call it after storing `value` into any pointer field or element of `object`. */
static inline void gc_write_barrier(GcThread *thread, void *object, GcValue value) {
    if (GC_UNLIKELY_(gc_must_remember_(object, value))) {
        gc_write_barrier_slow(thread, object, value);
    }
}

/* Stores into gc_fields(object)[index], with a barrier that knows the field. Prefer it for large
 * arrays: a young collection then scans 512 bytes around the store, and not the whole array. */
static inline void gc_write_field(GcThread *thread, void *object, size_t index, GcValue value) {
    gc_fields(object)[index] = value;
    if (GC_UNLIKELY_(gc_must_remember_(object, value))) {
        gc_field_barrier_slow(thread, object, index, value);
    }
}

/* ---- Collection ------------------------------------------------------------------------------ */

/* Frees all that the roots do not reach, and gives spare memory back. */
void gc_collect(GcThread *thread);

/* Collects the young objects, and the others too if that is due or there are no generations. */
void gc_collect_young(GcThread *thread);

/* Makes the next poll collect. Any thread or signal handler may call it. */
void gc_request_collection(GcThread *thread);

void gc_pollcheck_slow(GcThread *thread, const GcFrameOrigin *origin);

/* A safepoint for loops that do not allocate. It collects if that was requested, or under stress.
 * `origin`, which may be NULL, names the caller in stress mode's reports. */
static inline void gc_pollcheck(GcThread *thread, const GcFrameOrigin *origin) {
    if (GC_UNLIKELY_(GC_LOAD_RELAXED_(&thread->poll) != 0)) {
        gc_pollcheck_slow(thread, origin);
    }
}

#ifdef __cplusplus
}
#endif

#endif /* CYCLECUT_H */

/* A code generator that does not read the header calls exported symbols in place of its inline
 * functions. This program stands for one, so it declares all that it uses. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint32_t pointer_fields, size_bytes;
    void *raw_field_offsets;
    uint32_t raw_field_count, element_kind, element_size, reserved_flags;
    void *rest[4];
} Type;

typedef struct {
    uint32_t algorithm;
    size_t max_heap_bytes;
    uint32_t stress, stress_interval;
    size_t rest[13];
} Options;

typedef struct Cell {
    uint64_t header[2];
    struct Cell *next;
} Cell;

void *gc_thread_new(const void *options);
void gc_thread_free(void *thread);
void gc_push_frame(void *thread, void *frame);
void gc_pop_frame(void *thread);
Cell *gc_allocate(void *thread, const Type *meta, size_t size_bytes);
Cell *gc_allocate_array(void *thread, const Type *meta, size_t length);
void gc_write_barrier(void *thread, void *object, void *value);
void gc_collect_young(void *thread);

int main(int argc, char **argv) {
    static const Type CELL = {.pointer_fields = 1, .size_bytes = sizeof(Cell)};
    static const Type ARRAY = {.size_bytes = 16, .element_kind = 1};
    static const struct { uint32_t root_count; const char *name; } ORIGIN = {1, "main"};
    struct { void *parent; const void *origin; Cell *root; } frame = {NULL, &ORIGIN, NULL};
    Options options = {
        .algorithm = argc > 2 && strcmp(argv[1], "generational") != 0,
        .stress = argc > 2 && strcmp(argv[2], "stress") == 0};

    void *thread = gc_thread_new(&options);
    gc_push_frame(thread, &frame);
    frame.root = gc_allocate_array(thread, &ARRAY, 1);
    gc_collect_young(thread);
    Cell *young = gc_allocate(thread, &CELL, sizeof(Cell));
    young->next = frame.root;
    frame.root->next = young;
    gc_write_barrier(thread, frame.root, young);
    gc_collect_young(thread);
    gc_allocate(thread, &CELL, sizeof(Cell));
    int is_whole = frame.root->next->next == frame.root;
    gc_pop_frame(thread);
    gc_thread_free(thread);
    return !is_whole;
}

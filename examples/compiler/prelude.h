/* The language's runtime, which starts every compiled program. GLOBALS and REGISTERS come first. */
#include <cyclecut.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Tag 2 is one of those that cyclecut leaves to the language. */
#define IMMEDIATE(number) ((GcValue)(number) << GC_TAG_BITS | 2)
#define NIL IMMEDIATE(0)
#define FALSE IMMEDIATE(1)
#define TRUE IMMEDIATE(2)
#define TAIL_CALL IMMEDIATE(3)

#define LARGEST_INTEGER (INTPTR_MAX >> GC_TAG_BITS)
#define STACK_BYTES (4 << 20)

typedef GcValue Code(void);

static const GcTypeInfo PAIR = GC_OBJECT_TYPE("pair", 2, 0);

/* Each lambda has a type of its own: its pointer fields are the values that it captures, and the
 * type's user data says how to call it. */
typedef struct {
    Code *code;
    int arity;
} Lambda;

#define CLOSURE_TYPE(code, title, arity, captures)                                                 \
    static const Lambda code##_lambda = {code, arity};                                             \
    static const GcTypeInfo code##_type = {                                                        \
        .pointer_fields = captures,                                                                \
        .size_bytes = sizeof(GcObjectHeader) + captures * sizeof(GcValue),                         \
        .name = title,                                                                             \
        .user_data = &code##_lambda}

static GcThread *thread;
static GcValue globals[GLOBALS];
static uintptr_t stack_base;

/* A call's closure and arguments. They need not be roots: no safepoint comes between filling them
 * and the callee's copying them into its frame. */
static GcValue registers[REGISTERS];

/* A function's prologue and epilogue. Its roots start as null, and it polls once they are set. */
#define ENTER(name, slots, arity)                                                                  \
    static const GcFrameOrigin origin = {slots, name};                                             \
    struct {                                                                                       \
        GcFrame link;                                                                              \
        GcValue roots[slots];                                                                      \
    } frame = {{NULL, &origin}, {GC_NULL}};                                                        \
    GcValue *const R = frame.roots;                                                                \
    memcpy(R, registers, (arity + 1) * sizeof(GcValue));                                           \
    gc_push_frame(thread, &frame.link);                                                            \
    gc_pollcheck(thread, &origin)
#define LEAVE(value) return gc_pop_frame(thread), (value)

static _Noreturn void fail(const char *problem, const char *subject) {
    fflush(stdout);
    fprintf(stderr, "error in %s: %s%s\n", thread->top_frame->origin->name, problem, subject);
    exit(1);
}

static inline void check_stack(void) {
    char here;
    if (stack_base - (uintptr_t)&here + STACK_BYTES > 2 * (uintptr_t)STACK_BYTES) {
        fail("the recursion is too deep", "");
    }
}

static inline GcValue allocate(const GcTypeInfo *type) {
    void *object = gc_allocate(thread, type, type->size_bytes);
    if (!object) {
        fail("out of memory", "");
    }
    return gc_from_object(object);
}

static inline GcValue *fields(GcValue object) { return gc_fields(gc_to_object(object)); }

static inline const GcTypeInfo *type_of(GcValue value) {
    return gc_is_object(value) ? gc_header(gc_to_object(value))->meta : NULL;
}

static inline GcValue global(int index, const char *name) {
    if (globals[index] == GC_NULL) {
        fail("used before its definition: ", name);
    }
    return globals[index];
}

static inline void prepare_call(const GcValue *slots, int arguments) {
    const GcTypeInfo *type = type_of(slots[0]);
    if (!type || !type->user_data) {
        fail("expected a function", "");
    }
    if (((const Lambda *)type->user_data)->arity != arguments) {
        fail("wrong number of arguments to ", type->name);
    }
    memcpy(registers, slots, (size_t)(arguments + 1) * sizeof(GcValue));
}

/* A function makes a tail call by preparing it and returning TAIL_CALL to this loop. */
static inline GcValue call(void) {
    GcValue result;
    check_stack();
    do {
        result = ((const Lambda *)type_of(registers[0])->user_data)->code();
    } while (result == TAIL_CALL);
    return result;
}

/* Primitives take the address of their operands' root slots, so that they can read them again
 * after allocating. */

static inline GcValue cons(const GcValue *operands) {
    GcValue pair = allocate(&PAIR);
    fields(pair)[0] = operands[0]; /* the newest object needs no barrier */
    fields(pair)[1] = operands[1];
    return pair;
}

static inline void *as_pair(GcValue value) {
    if (type_of(value) != &PAIR) {
        fail("expected a pair", "");
    }
    return gc_to_object(value);
}

static inline GcValue car(const GcValue *operands) { return gc_fields(as_pair(operands[0]))[0]; }
static inline GcValue cdr(const GcValue *operands) { return gc_fields(as_pair(operands[0]))[1]; }

static inline GcValue set_field(const GcValue *operands, size_t index) {
    gc_write_field(thread, as_pair(operands[0]), index, operands[1]);
    return NIL;
}

static inline GcValue set_car(const GcValue *operands) { return set_field(operands, 0); }
static inline GcValue set_cdr(const GcValue *operands) { return set_field(operands, 1); }

static inline intptr_t as_integer(GcValue value) {
    if (!gc_is_int(value)) {
        fail("expected an integer", "");
    }
    return gc_to_int(value);
}

static inline intptr_t as_divisor(GcValue value) {
    if (as_integer(value) == 0) {
        fail("division by zero", "");
    }
    return gc_to_int(value);
}

static inline GcValue integer(intptr_t number) {
    if (number > LARGEST_INTEGER || number < -LARGEST_INTEGER - 1) {
        fail("integer overflow", "");
    }
    return gc_from_int(number);
}

static inline GcValue boolean(int truth) { return truth ? TRUE : FALSE; }

static inline GcValue add(const GcValue *v) { return integer(as_integer(v[0]) + as_integer(v[1])); }

static inline GcValue subtract(const GcValue *v) {
    return integer(as_integer(v[0]) - as_integer(v[1]));
}

static inline GcValue multiply(const GcValue *v) {
    intptr_t product;
    int overflows = __builtin_mul_overflow(as_integer(v[0]), as_integer(v[1]), &product);
    return integer(overflows ? INTPTR_MAX : product);
}

static inline GcValue quotient(const GcValue *v) {
    return integer(as_integer(v[0]) / as_divisor(v[1]));
}

static inline GcValue remainder_of(const GcValue *v) {
    return integer(as_integer(v[0]) % as_divisor(v[1]));
}

static inline GcValue less(const GcValue *v) {
    return boolean(as_integer(v[0]) < as_integer(v[1]));
}

static inline GcValue same(const GcValue *v) { return boolean(v[0] == v[1]); }
static inline GcValue is_nil(const GcValue *v) { return boolean(v[0] == NIL); }
static inline GcValue is_pair(const GcValue *v) { return boolean(type_of(v[0]) == &PAIR); }

static inline void write_value(GcValue value) {
    check_stack();
    if (gc_is_int(value)) {
        printf("%" PRIdPTR, gc_to_int(value));
    } else if (type_of(value) == &PAIR) {
        for (const char *before = "("; type_of(value) == &PAIR; value = fields(value)[1]) {
            fputs(before, stdout);
            write_value(fields(value)[0]);
            before = " ";
        }
        if (value != NIL) {
            fputs(" . ", stdout);
            write_value(value);
        }
        putchar(')');
    } else if (type_of(value)) {
        printf("#<%s>", type_of(value)->name);
    } else {
        fputs(value == NIL ? "()" : value == TRUE ? "#t" : "#f", stdout);
    }
}

static inline GcValue print(const GcValue *operands) {
    write_value(operands[0]);
    putchar('\n');
    return NIL;
}

static int run(Code *program, GcOptions options) {
    stack_base = (uintptr_t)&options;
    thread = gc_thread_new(&options);
    if (!thread || !gc_add_global_roots(thread, globals, GLOBALS)) {
        fputs("error: out of memory\n", stderr);
        return 1;
    }
    program();
    gc_thread_free(thread);
    return 0;
}

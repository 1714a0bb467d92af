/* A large old heap that keeps changing: a table of records, each a list of two nodes. A step makes
 * a short-lived list, then replaces a random record or the tail of one.
 *
 * Pauses are timed from outside, alike on every heap: the clock is read every few steps, which
 * take microseconds, and a longer gap is a pause.
 * Usage: old_heap all|time_ns|peak_bytes|pauses|{total,typical,max}_pause_ns RECORDS STEPS */
#include "heap.h"

enum { SCRATCH_NODES = 8, STEPS_PER_TICK = 32, PAUSE_NS = 200000, MAX_PAUSES = 1 << 16 };

static uint64_t pauses[MAX_PAUSES];
static size_t pause_count;
/* Every number that goes into the heap must come out of it once. */
static uint64_t sum_made;

static uint64_t next_random(void) {
    static uint64_t state = 0x9E3779B97F4A7C15u;
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

static Ref make_list(uintptr_t number, int length) {
    HEAP_ENTER(frame, 1);
    while (length-- > 0) {
        Ref node = heap_node();
        sum_made += number;
        heap_fields(node)[0] = heap_number(number++);
        heap_fields(node)[1] = frame.roots[0];
        frame.roots[0] = node;
    }
    HEAP_LEAVE();
    return frame.roots[0];
}

static uint64_t sum_and_drop(Ref list) {
    uint64_t sum = 0;
    while (list) {
        Ref rest = heap_fields(list)[1];
        sum += heap_to_number(heap_fields(list)[0]);
        heap_free(list);
        list = rest;
    }
    return sum;
}

/* Returns the sum of the numbers that it dropped. */
static uint64_t step(const Ref *table, size_t records) {
    uint64_t random = next_random();
    size_t index = (size_t)((random >> 32) * records >> 32);
    uint64_t sum = sum_and_drop(make_list(index, SCRATCH_NODES));
    int replaces_record = random & 1;
    Ref fresh = make_list(sum, replaces_record ? 2 : 1);
    Ref owner = replaces_record ? *table : heap_fields(*table)[index];
    size_t field = replaces_record ? index : 1;
    sum += sum_and_drop(heap_fields(owner)[field]);
    heap_store(owner, field, fresh);
    return sum;
}

static int ascending(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void report_pauses(const char *wanted) {
    uint64_t total = 0;
    for (size_t i = 0; i < pause_count; i++) {
        total += pauses[i];
    }
    qsort(pauses, pause_count, sizeof *pauses, ascending);
    /* The median by time and not by count, which the system's brief interruptions would decide. */
    size_t typical = 0;
    for (uint64_t sum = pauses[0]; sum < total / 2; sum += pauses[typical]) {
        typical++;
    }
    report(wanted, "pauses", pause_count);
    report(wanted, "total_pause_ns", total);
    report(wanted, "typical_pause_ns", pauses[typical]);
    report(wanted, "max_pause_ns", pause_count ? pauses[pause_count - 1] : 0);
}

int main(int argc, char **argv) {
    long records = argc == 4 ? atol(argv[2]) : 0, steps = argc == 4 ? atol(argv[3]) : 0;
    if (records < 1 || records > INT32_MAX || steps < 1) {
        fputs("usage: old_heap FIGURE RECORDS STEPS\n", stderr);
        return 2;
    }
    heap_start();
    HEAP_ENTER(frame, 1);
    frame.roots[0] = heap_table((size_t)records);
    for (long index = 0; index < records; index++) {
        Ref record = make_list((uintptr_t)index, 2);
        heap_store(frame.roots[0], (size_t)index, record);
    }

    uint64_t checksum = 0, start = now_ns(), last_tick = start;
    for (long done = 1; done <= steps; done++) {
        checksum += step(&frame.roots[0], (size_t)records);
        if (done % STEPS_PER_TICK == 0) {
            uint64_t tick = now_ns();
            if (tick - last_tick > PAUSE_NS && pause_count < MAX_PAUSES) {
                pauses[pause_count++] = tick - last_tick;
            }
            last_tick = tick;
        }
    }
    report(argv[1], "time_ns", now_ns() - start);
    report(argv[1], "peak_bytes", peak_resident_bytes());
    report_pauses(argv[1]);

    for (long index = 0; index < records; index++) {
        checksum += sum_and_drop(heap_fields(frame.roots[0])[index]);
    }
    HEAP_LEAVE();
    return verdict(checksum, sum_made);
}

/* A heap for each thread, polls that another thread requests, longjmp, and unknown options. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <pthread.h>
#include <setjmp.h>

enum { THREADS = 4 };

static GcOptions options;

static void *request(void *thread) {
    gc_request_collection(thread);
    return NULL;
}

static void *work(void *unused) {
    const long length = options.stress ? 100 : 100000;
    GcThread *thread = start(&options);
    GC_PUSH_ROOTS(thread, frame, 1);
    for (int round = 0; round < 3; round++) {
        frame.roots[0] = countdown(thread, length);
    }

    uint64_t collections = stats_of(thread).full_collections;
    pthread_t requester;
    CHECK(pthread_create(&requester, NULL, request, thread) == 0);
    while (stats_of(thread).full_collections == collections) {
        gc_pollcheck(thread, &frame_origin);
    }
    CHECK(pthread_join(requester, NULL) == 0);
    gc_pollcheck(thread, NULL);
    gc_pollcheck_slow(thread, NULL);
    CHECK(stats_of(thread).full_collections == collections + (options.stress ? 3 : 1));

    check_countdown(frame.roots[0], length);
    gc_pop_frame(thread);
    gc_thread_free(thread);
    return unused;
}

static jmp_buf handler;

static void throw_from_a_frame(GcThread *thread) {
    GC_PUSH_ROOTS(thread, frame, 1);
    frame.roots[0] = countdown(thread, 5);
    longjmp(handler, 1);
}

static void unwinds(void) {
    GcThread *thread = start(&options);
    if (!setjmp(handler)) {
        throw_from_a_frame(thread);
    }
    gc_unwind_to(thread, NULL);
    CHECK(live_bytes(thread) == 0);
    gc_thread_free(thread);
}

int main(int argc, char **argv) {
    options = options_from(argc, argv);
    pthread_t workers[THREADS];
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_create(&workers[i], NULL, work, NULL) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        CHECK(pthread_join(workers[i], NULL) == 0);
    }
    unwinds();

    gc_thread_free(start(NULL));
    gc_thread_free(NULL);
    CHECK(!gc_thread_new(&(GcOptions){.algorithm = 2}));
    CHECK(!gc_thread_new(&(GcOptions){.reserved = {[11] = 1}}));
    return 0;
}

//! The C ABI. `include/cyclecut.h` declares and documents each function.
//!
//! Invariant HEADER: the caller keeps the rules in that header. So a `thread` came from
//! `gc_thread_new`, is not freed, and is used by one caller at a time; descriptions of types and
//! frames outlive it; and the heap is VALID.
//!
//! Nothing here is reachable from Rust. No panic is expected, and one cannot unwind out of an
//! `extern "C"` function: the process would abort.

#[cfg(test)]
mod layout_tests;
mod records;
mod thread;

use core::ffi::c_int;
use core::ptr::{self, NonNull};

use super::model::{Frame, FrameOrigin, Object, Shape, TypeInfo, Value};
use super::stats::Scope;
use records::{GcOptions, GcStats};
use thread::GcThread;

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_thread_new(options: Option<&GcOptions>) -> *mut GcThread {
    GcThread::create(options.unwrap_or(&GcOptions::default())).unwrap_or(ptr::null_mut())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_thread_free(thread: *mut GcThread) {
    if !thread.is_null() {
        // SAFETY: HEADER.
        unsafe { GcThread::destroy(thread) };
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate_slow(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    size_bytes: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { GcThread::allocate(thread, Shape::sized(meta?, size_bytes)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate_array_slow(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    length: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { GcThread::allocate(thread, Shape::array(meta?, length)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate_without_collecting_slow(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    size_bytes: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { GcThread::allocate_without_collecting(thread, Shape::sized(meta?, size_bytes)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate_array_without_collecting_slow(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    length: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { GcThread::allocate_without_collecting(thread, Shape::array(meta?, length)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_needs_collection(thread: *mut GcThread) -> c_int {
    // SAFETY: HEADER.
    unsafe { GcThread::needs_collection(thread) }.into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_write_barrier_slow(thread: *mut GcThread, object: Object, value: Value) {
    // SAFETY: HEADER.
    unsafe { GcThread::barrier(thread, object, None, value) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_field_barrier_slow(
    thread: *mut GcThread,
    object: Object,
    index: usize,
    value: Value,
) {
    // SAFETY: HEADER.
    unsafe { GcThread::barrier(thread, object, Some(index), value) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_pollcheck_slow(thread: *mut GcThread, origin: Option<&FrameOrigin>) {
    // SAFETY: HEADER.
    unsafe { GcThread::poll(thread, origin) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_request_collection(thread: *mut GcThread) {
    // SAFETY: the thread is not freed (HEADER).
    unsafe { GcThread::request_collection(thread) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_collect(thread: *mut GcThread) {
    // SAFETY: HEADER.
    unsafe { GcThread::collect(thread, Scope::Full, None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_collect_young(thread: *mut GcThread) {
    // SAFETY: HEADER.
    unsafe { GcThread::collect(thread, Scope::Young, None) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_add_global_roots(
    thread: *mut GcThread,
    slots: Option<NonNull<Value>>,
    count: usize,
) -> c_int {
    let Some(first) = slots else { return 0 };
    let slots = NonNull::slice_from_raw_parts(first, count);
    // SAFETY: HEADER, which has the slots stay in place until they are removed.
    unsafe { (*thread).roots.add_global_roots(slots) }
        .is_ok()
        .into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_remove_global_roots(
    thread: *mut GcThread,
    slots: Option<NonNull<Value>>,
) -> c_int {
    let Some(first) = slots else { return 0 };
    // SAFETY: HEADER.
    unsafe { (*thread).roots.remove_global_roots(first) }.into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_get_stats(thread: *mut GcThread, stats: *mut GcStats) {
    // SAFETY: HEADER, which asks for room for the statistics.
    unsafe { stats.write(GcThread::stats(thread).into()) }
}

// The header defines the rest inline. These symbols are for code generators that do not read it.

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    size_bytes: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { gc_allocate_slow(thread, meta, size_bytes) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_allocate_array(
    thread: *mut GcThread,
    meta: Option<&'static TypeInfo>,
    length: usize,
) -> Option<Object> {
    // SAFETY: HEADER.
    unsafe { gc_allocate_array_slow(thread, meta, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_write_barrier(thread: *mut GcThread, object: Object, value: Value) {
    // SAFETY: HEADER.
    unsafe { gc_write_barrier_slow(thread, object, value) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_push_frame(thread: *mut GcThread, frame: *mut Frame<0>) {
    // SAFETY: HEADER.
    unsafe { (*thread).roots.push_frame(frame) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn gc_pop_frame(thread: *mut GcThread) {
    // SAFETY: HEADER.
    unsafe { (*thread).roots.pop_frame() }
}

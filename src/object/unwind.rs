//! Work that must be done even if user code panics.

/// Runs `action` when the result is dropped.
#[inline]
pub(crate) fn defer(action: impl FnMut()) -> impl Drop {
    struct Guard<F: FnMut()>(F);

    impl<F: FnMut()> Drop for Guard<F> {
        #[inline]
        fn drop(&mut self) {
            (self.0)();
        }
    }

    Guard(action)
}

/// Calls `work` until it returns, then passes its first panic on.
///
/// `work` must pick up where a panic left it. Every `Drop` of a cycle may panic for the same
/// reason, and a guard that carried on while unwinding would abort at the second.
#[cfg(feature = "std")]
pub(crate) fn finish(mut work: impl FnMut()) {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    let mut first = None;
    // Kept to the end, as dropping a panic's payload is user code too.
    let mut later = alloc::vec::Vec::new();
    while let Err(payload) = catch_unwind(AssertUnwindSafe(&mut work)) {
        match first {
            None => first = Some(payload),
            Some(_) => later.push(payload),
        }
    }
    if let Some(payload) = first {
        drop(later);
        resume_unwind(payload);
    }
}

/// Calls `work`, and again while unwinding if it panics. A second panic aborts, as in a `Vec`.
#[cfg(not(feature = "std"))]
pub(crate) fn finish(work: impl FnMut()) {
    let work = core::cell::RefCell::new(work);
    let again = defer(|| work.borrow_mut()());
    work.borrow_mut()();
    core::mem::forget(again);
}

/// As [`finish`], for a guard's `Drop`, which may run while the thread is unwinding.
#[cold]
pub(crate) fn finish_in_drop(work: impl FnMut()) {
    without_double_panic(|| finish(work));
}

/// Calls `work`. A panic in it is reported and goes no further, where it can be caught.
pub(crate) fn ignore_panic(work: impl FnOnce()) {
    #[cfg(feature = "std")]
    drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)));
    #[cfg(not(feature = "std"))]
    work();
}

/// Calls `work`. If the thread is unwinding already, a panic in it is reported and goes no further.
pub(crate) fn without_double_panic(work: impl FnOnce()) {
    #[cfg(feature = "std")]
    if std::thread::panicking() {
        return ignore_panic(work);
    }
    work();
}

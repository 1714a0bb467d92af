//! A hook that runs after the destructors of the program's thread-locals, where the platform has one.
//!
//! `arm` is called from the first hook, and returns whether the last will follow. From then until
//! `disarm`, `context` finds the context.

pub(super) use platform::{arm, context, disarm};

/// The destructors of pthread keys run after those of native thread-locals, and in rounds. Where
/// std's thread-locals are such keys themselves, they are all gone by the second round. No key's
/// destructor runs for the thread that exits the process, but `atexit` handlers come last there.
#[cfg(any(
    target_os = "linux",
    target_os = "android",
    target_vendor = "apple",
    target_os = "freebsd",
    target_os = "netbsd",
    target_os = "openbsd",
    target_os = "illumos",
))]
mod platform {
    use core::ffi::{c_int, c_void};
    use core::ptr::{self, NonNull};
    use std::sync::OnceLock;

    use super::super::Context;
    use super::super::open::end_thread;

    #[cfg(target_vendor = "apple")]
    type Key = core::ffi::c_ulong;
    #[cfg(not(target_vendor = "apple"))]
    type Key = core::ffi::c_uint;

    unsafe extern "C" {
        fn pthread_key_create(key: *mut Key, hook: extern "C" fn(*mut c_void)) -> c_int;
        fn pthread_getspecific(key: Key) -> *mut c_void;
        fn pthread_setspecific(key: Key, value: *const c_void) -> c_int;
        fn atexit(hook: extern "C" fn()) -> c_int;
    }

    /// Added to the key's value after the first round. A context is aligned to a word.
    const SECOND_ROUND: usize = 1;

    static KEY: OnceLock<Option<Key>> = OnceLock::new();

    fn create_key() -> Option<Key> {
        let mut key: Key = 0;
        // SAFETY: both hooks may be called on any thread, and the key is written to a local.
        unsafe {
            if !cfg!(miri) {
                atexit(at_process_exit);
            }
            (pthread_key_create(&mut key, at_thread_exit) == 0).then_some(key)
        }
    }

    fn set(value: *mut c_void) -> bool {
        // SAFETY: the key is never deleted.
        (KEY.get_or_init(create_key))
            .is_some_and(|key| unsafe { pthread_setspecific(key, value) == 0 })
    }

    fn untagged(value: *mut c_void) -> Option<NonNull<Context>> {
        NonNull::new(value.map_addr(|address| address & !SECOND_ROUND).cast())
    }

    pub(in super::super) fn arm(context: NonNull<Context>) -> bool {
        set(context.as_ptr().cast())
    }

    pub(in super::super) fn context() -> Option<NonNull<Context>> {
        // SAFETY: the key is never deleted.
        untagged(unsafe { pthread_getspecific((*KEY.get()?)?) })
    }

    pub(in super::super) fn disarm() {
        context().inspect(|_| _ = set(ptr::null_mut()));
    }

    extern "C" fn at_thread_exit(value: *mut c_void) {
        let is_armed: bool = set(value.map_addr(|address| address | SECOND_ROUND));
        if let Some(context) = untagged(value) {
            end_thread(context, !is_armed || value.addr() & SECOND_ROUND != 0);
        }
    }

    extern "C" fn at_process_exit() {
        context().inspect(|&context| end_thread(context, true));
    }
}

/// A thread-local that is first used by a destructor is destroyed after it: next, where they are
/// native, and otherwise in the next round, after all the rest.
#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_vendor = "apple",
    target_os = "freebsd",
    target_os = "netbsd",
    target_os = "openbsd",
    target_os = "illumos",
)))]
mod platform {
    use core::cell::Cell;
    use core::ptr::NonNull;
    use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::super::Context;
    use super::super::open::end_thread;

    struct LastHook(Cell<Option<NonNull<Context>>>);

    std::thread_local!(static LAST_HOOK: LastHook = const { LastHook(Cell::new(None)) });

    /// Keeps the very first use of `LAST_HOOK` inside a destructor, which decides its turn.
    static WAS_ARMED: AtomicBool = AtomicBool::new(false);

    impl Drop for LastHook {
        fn drop(&mut self) {
            if let Some(context) = self.0.get() {
                end_thread(context, true);
            }
        }
    }

    pub(in super::super) fn arm(context: NonNull<Context>) -> bool {
        let is_armed: bool = LAST_HOOK.try_with(|hook| hook.0.set(Some(context))).is_ok();
        WAS_ARMED.store(true, Relaxed);
        is_armed
    }

    pub(in super::super) fn disarm() {}

    pub(in super::super) fn context() -> Option<NonNull<Context>> {
        (WAS_ARMED.load(Relaxed)).then(|| LAST_HOOK.try_with(|hook| hook.0.get()).ok()?)?
    }
}

//! Objects that are too large for Rust, or for the allocator.

use std::panic::{UnwindSafe, catch_unwind};

use cyclecut::{Cc, Trace};

#[derive(Trace)]
#[trace(tracking(force))]
struct TrackedByte(u8);

const MAX: usize = isize::MAX as usize;

fn assert_overflows<R>(make: impl FnOnce() -> R + UnwindSafe) {
    let payload = catch_unwind(make).err().expect("a panic");
    let message = payload.downcast::<String>().unwrap();
    assert!(message.contains("capacity overflow"), "{message}");
}

#[test]
fn the_header_counts_toward_the_largest_size() {
    for len in [usize::MAX, MAX, MAX - 7] {
        assert_overflows(|| Cc::<[u8]>::new_uninit_slice(len));
        #[cfg(feature = "sync")]
        assert_overflows(|| cyclecut::sync::Cc::<[u8]>::new_uninit_slice(len));
    }
    assert_overflows(|| Cc::<[TrackedByte]>::new_uninit_slice(MAX - 24));
    assert_overflows(|| Cc::<[u64]>::new_zeroed_slice(MAX / 4 + 2));
}

#[test]
fn a_slice_of_nothing_may_have_any_length() {
    assert_eq!(Cc::<[()]>::new_uninit_slice(usize::MAX).len(), usize::MAX);
}

#[test]
#[cfg(not(miri))]
fn a_size_that_the_allocator_refuses_goes_to_its_handler() {
    crate::child::aborts("memory allocation of", || {
        Cc::<[u8]>::new_uninit_slice(MAX - 64)
    });
}

#[test]
fn alignment_has_no_limit_of_its_own() {
    #[derive(Trace)]
    #[repr(align(1048576))]
    struct Aligned(TrackedByte);

    assert!(Cc::<[Aligned]>::new_uninit_slice(2).as_ptr().is_aligned());
    #[cfg(feature = "sync")]
    assert!(
        cyclecut::sync::Cc::<[Aligned]>::new_uninit_slice(2)
            .as_ptr()
            .is_aligned()
    );
}

#[test]
#[cfg(feature = "handle")]
fn a_handle_heap_refuses_an_impossible_capacity() {
    let made = catch_unwind(|| cyclecut::handle::Heap::<u64>::with_capacity(usize::MAX));
    assert!(made.is_err());
}

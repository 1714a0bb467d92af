//! Reading an untracked object, which is in no space, after the pointer that led to it has been let go.
//!
//! A clone would change what `get_mut` answers on other threads. A pin only makes it wait.

use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::count::{Count, State};
use crate::trace::{InlineBox, Pointer, Tracer};

/// Dropping it drops an untracked object's value.
pub(super) struct LastOwner(
    #[expect(dead_code, reason = "it is only dropped")] InlineBox<dyn Pointer>,
);

// SAFETY: it came from a pointer in a SHAREABLE value, so that pointer was `Send`.
unsafe impl Send for LastOwner {}

/// An untracked object and its pin. It stays pinned if this is dropped, so call `unpin`.
#[must_use]
pub(super) struct Pinned {
    count: NonNull<Count>,
    /// A copy of a pointer, with no count of its own.
    alias: ManuallyDrop<InlineBox<dyn Pointer>>,
}

// SAFETY: as for `LastOwner`.
unsafe impl Send for Pinned {}

impl Pinned {
    /// Returns `None` unless `pointer` is a `sync::Cc` to an untracked object that nobody else pins.
    /// With `flags_untouched`, each new owner is noticed from now on.
    pub(super) fn new(pointer: &dyn Pointer, flags_untouched: bool) -> Option<(Self, State)> {
        let (value, alias) = pointer.alias_if_atomic()?;
        // SAFETY: the count word lies just before the value, and `pointer` keeps it allocated.
        let this = unsafe {
            Self {
                count: value.cast::<Count>().sub(1),
                alias,
            }
        };
        let (count, state): (&Count, State) = (this.count(), this.count().peek());
        if state.is_tracked() {
            return None;
        }
        if state.is_lent() {
            // The pointer is borrowed shared, so no `&mut` that came from it is alive.
            count.end_loan();
        }
        let state: State = if flags_untouched {
            count.try_pin_untouched()?
        } else {
            count.try_pin()?
        };
        Some((this, state))
    }

    pub(super) fn count(&self) -> &Count {
        // SAFETY: the pin keeps the object allocated (ALLOCATED).
        unsafe { self.count.as_ref() }
    }

    /// The pin keeps the value in place, and no `&mut` to it is made (PINNED).
    pub(super) fn trace(&self, tracer: &mut Tracer<'_>) {
        self.alias.trace_target(tracer);
    }

    /// If the object's owners have all gone meanwhile, returns a last one.
    pub(super) fn unpin(self) -> Option<LastOwner> {
        self.count().unpin().then(|| {
            self.count().add_last_strong();
            LastOwner(ManuallyDrop::into_inner(self.alias))
        })
    }
}

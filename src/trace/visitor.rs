//! How a phase of a collection hears of edges.
//!
//! To add a kind of edge, give [`Visitor`] a method for it that does nothing by default, and have
//! the new pointer's `trace` match on its tracer's audience, as `Cc`'s does.

use core::ops::Deref;
use core::ptr::NonNull;

use super::erased::Erased;
#[cfg(feature = "inspect")]
use super::gap::Gap;
#[cfg(feature = "sync")]
use super::held_locks::HeldLocks;
#[cfg(feature = "handle")]
use super::search::Search;

/// One phase of a collection, as it hears of edges.
pub(crate) trait Visitor {
    /// Hears of one `Cc` to a tracked object.
    ///
    /// # Safety
    ///
    /// `header` is the `GcHeader` of an object that stays allocated during the call.
    unsafe fn visit(&mut self, header: NonNull<()>) {
        let _ = header;
    }

    /// Hears of one `sync::Cc` to a tracked object.
    ///
    /// # Safety
    ///
    /// `header` is the header of such an object, which stays allocated during the call.
    #[cfg(feature = "sync")]
    unsafe fn visit_sync(&mut self, header: NonNull<()>) {
        let _ = header;
    }

    /// Whether to report untracked objects too, which takes a look into many more fields.
    #[inline]
    fn wants_untracked(&self) -> bool {
        false
    }

    /// Hears of one `Cc` or `sync::Cc` to an untracked object, if it wants to.
    fn visit_untracked(&mut self, target: &dyn Untracked) {
        let _ = target;
    }

    /// Whether to report the edges of a weak map's entry, which is the object being traced.
    #[cfg(feature = "std")]
    fn enters(&mut self, entry: EntryId) -> bool {
        let _ = entry;
        true
    }

    /// Where to leave each lock that was looked through, if it is not to be released at once. The
    /// visitor releases them before it lets go of the object that it traces.
    #[cfg(feature = "sync")]
    fn held_locks(&mut self) -> Option<&mut HeldLocks> {
        None
    }

    /// Hears of a place that may hide a pointer, if it wants untracked objects.
    #[cfg(feature = "inspect")]
    fn visit_gap(&mut self, gap: Gap) {
        let _ = gap;
    }

    /// Lets a search go wherever a visitor can, which is through an object's vtable.
    #[cfg(feature = "handle")]
    #[inline]
    fn as_search(&mut self) -> Option<&mut Search> {
        None
    }
}

#[cfg(feature = "handle")]
impl Visitor for Search {
    unsafe fn visit(&mut self, _: NonNull<()>) {
        unreachable!("a search hears of pointers as `Audience::Search`");
    }

    #[inline]
    fn as_search(&mut self) -> Option<&mut Search> {
        Some(self)
    }
}

/// Finds the bond between a weak map's entry and its key.
#[cfg(feature = "std")]
#[derive(Clone, Copy)]
pub(crate) struct EntryId {
    pub(crate) slot: usize,
    /// The address of the entry's value.
    pub(crate) address: usize,
}

/// An untracked object, seen through a weak pointer.
#[cfg_attr(
    not(feature = "std"),
    expect(dead_code, reason = "its users need `std`")
)]
pub(crate) trait Untracked {
    /// The address of the value.
    fn address(&self) -> usize;

    /// How many strong pointers it has now.
    fn owners(&self) -> usize;

    /// Whether any weak pointer or [`Watch`] points at it.
    fn is_watched(&self) -> bool;

    /// Whether its type is known to own no pointer.
    fn is_leaf(&self) -> bool;

    /// Whether it is behind a `sync::Cc`.
    fn is_shared(&self) -> bool;

    /// Reports its edges, unless it has died or is a trait object that cannot be looked into. The
    /// object may be gone when this returns, so the visitor must keep none of its locks.
    fn trace_target(&self, visitor: &mut dyn Visitor);

    fn watch(&self) -> Watch;

    /// As `trace_target`, but runs no destructor. If the object's owners all go meanwhile, `adopt`
    /// is given a last one.
    #[cfg(feature = "inspect")]
    fn trace_sparing(&self, visitor: &mut dyn Visitor, adopt: &dyn Fn(LastOwner));

    /// The type that the pointer is to, and the size of the object.
    #[cfg(feature = "inspect")]
    fn type_and_bytes(&self) -> (&'static str, usize);
}

/// Dropping it drops an object's value.
#[cfg(feature = "inspect")]
pub(crate) type LastOwner = alloc::boxed::Box<dyn core::any::Any>;

/// Room for a pointer to any type.
type Room = [*const (); 2];

/// Keeps the memory of an untracked object, and not its value. Dropping it runs no user code.
pub(crate) struct Watch {
    pointer: Erased<Room>,
    typed: fn(*const Room) -> *const dyn Untracked,
}

impl Watch {
    pub(crate) fn new<P: Untracked + 'static>(pointer: P) -> Self {
        Self {
            // SAFETY: a `P` borrows nothing, and a `Watch` is not `Send`.
            pointer: unsafe { Erased::new(pointer) },
            typed: |room| room.cast::<P>(),
        }
    }
}

impl Deref for Watch {
    type Target = dyn Untracked;

    fn deref(&self) -> &Self::Target {
        // SAFETY: `new` paired the pointer with this cast.
        unsafe { &*(self.typed)(self.pointer.as_ptr()) }
    }
}

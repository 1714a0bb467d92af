//! The intrusive lists of tracked objects.
//!
//! Invariant RING: the links of a [`List`]'s sentinel and objects form one ring, both ways. So an
//! object can leave its list without knowing which that is. The sentinel's links are null until
//! the list is first used, and from then on it does not move: it lies in a space (HOME), or in a local variable.

use core::cell::Cell;
use core::marker::PhantomPinned;
use core::ptr::{self, NonNull};

use super::tracked::{Links, Prev, Tracked};
use super::unwind;
use crate::hint::cold_path;

/// Makes `second` follow `first`.
///
/// # Safety
///
/// Both are allocated, and the caller restores RING before any user code runs.
#[inline]
unsafe fn join(first: *mut Links, second: *mut Links) {
    // SAFETY: both are allocated, and links are changed only through their cells.
    unsafe {
        (*first).next.set(second);
        (*second).prev.set(Prev { link: first });
    }
}

/// # Safety
///
/// `links` is null or an object's, never a sentinel's.
#[inline]
unsafe fn owner_of(links: *mut Links) -> Option<Tracked> {
    // SAFETY: the links are the first field of the header.
    NonNull::new(links).map(|links| unsafe { Tracked::from_raw(links.cast()) })
}

impl Tracked {
    #[inline]
    fn links_ptr(self) -> *mut Links {
        self.as_raw().cast().as_ptr()
    }

    /// # Safety
    ///
    /// The object is on a list.
    #[inline]
    pub(crate) unsafe fn unlink(self) {
        // SAFETY: an object on a list has two allocated neighbours (RING).
        unsafe { join(self.links().prev.get().link, self.links().next.get()) };
    }
}

/// A doubly linked list, which allocates nothing. It must be empty when it is dropped.
pub(crate) struct List {
    sentinel: Links,
    /// Objects point at the sentinel even while its space is borrowed mutably, to be dropped.
    _pointed_at: PhantomPinned,
}

impl List {
    pub(crate) fn new() -> Self {
        Self {
            sentinel: Links::new(ptr::null_mut(), ptr::null_mut()),
            _pointed_at: PhantomPinned,
        }
    }

    #[inline]
    fn sentinel(&self) -> *mut Links {
        ptr::from_ref(&self.sentinel).cast_mut()
    }

    /// Makes the ring of one, if the list has never been used.
    #[inline]
    pub(crate) fn close(&self) {
        if self.sentinel.next.get().is_null() {
            cold_path();
            // SAFETY: the sentinel is allocated, and is a whole ring afterwards (RING).
            unsafe { join(self.sentinel(), self.sentinel()) };
        }
    }

    #[inline]
    fn first(&self) -> *mut Links {
        self.close();
        self.sentinel.next.get()
    }

    #[inline]
    fn last(&self) -> *mut Links {
        self.close();
        // SAFETY: a sentinel's backward link is always a link (RING).
        unsafe { self.sentinel.prev.get().link }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.first() == self.sentinel()
    }

    #[inline]
    fn object_at(&self, links: *mut Links) -> Option<Tracked> {
        // SAFETY: all in the ring but the sentinel is an object (RING).
        (links != self.sentinel()).then(|| unsafe { owner_of(links).unwrap_unchecked() })
    }

    #[inline]
    fn take(&self, end: *mut Links) -> Option<Tracked> {
        // SAFETY: the object is on this list.
        self.object_at(end)
            .inspect(|object| unsafe { object.unlink() })
    }

    #[inline]
    pub(crate) fn front(&self) -> Option<Tracked> {
        self.object_at(self.first())
    }

    pub(crate) fn back(&self) -> Option<Tracked> {
        self.object_at(self.last())
    }

    /// # Safety
    ///
    /// `object` is on this list.
    #[inline]
    pub(crate) unsafe fn after(&self, object: Tracked) -> Option<Tracked> {
        self.object_at(object.links().next.get())
    }

    /// # Safety
    ///
    /// `object` is on this list.
    pub(crate) unsafe fn before(&self, object: Tracked) -> Option<Tracked> {
        // SAFETY: the backward link of an object on a list is a link (RING).
        self.object_at(unsafe { object.links().prev.get().link })
    }

    /// Moves the objects at the front of `other`, up to and including `last`, to the end of this list.
    ///
    /// # Safety
    ///
    /// `last` is on `other`, which is another list of the same space.
    pub(crate) unsafe fn append_through(&self, other: &Self, last: Tracked) {
        let (first, rest) = (other.first(), last.links().next.get());
        // SAFETY: the three joins leave two whole rings (RING).
        unsafe {
            join(other.sentinel(), rest);
            join(self.last(), first);
            join(last.links_ptr(), self.sentinel());
        }
    }

    /// The caller must link, pin or detach the object before any user code runs.
    #[inline]
    pub(crate) fn pop_front(&self) -> Option<Tracked> {
        self.take(self.first())
    }

    /// Takes objects off the front and gives each to `take`, until that returns false.
    ///
    /// # Safety
    ///
    /// `take` links, pins or detaches the object. It runs no user code, and does not use this list.
    #[inline(always)]
    pub(crate) unsafe fn pop_while(&self, mut take: impl FnMut(Tracked) -> bool) {
        let mut next: *mut Links = self.first();
        while let Some(object) = self.object_at(next) {
            object.prefetch_newer();
            next = object.links().next.get();
            if !take(object) {
                break;
            }
        }
        // SAFETY: what is left becomes a whole ring again (RING).
        unsafe { join(self.sentinel(), next) };
    }

    /// As `pop_front`.
    #[inline]
    pub(crate) fn pop_back(&self) -> Option<Tracked> {
        self.take(self.last())
    }

    /// # Safety
    ///
    /// The object is on no list, and may be on this one (LINKED).
    #[inline]
    pub(crate) unsafe fn push_back(&self, object: Tracked) {
        self.close();
        // SAFETY: the list is closed, and the caller says the rest.
        unsafe { self.push_back_closed(object) };
    }

    /// # Safety
    ///
    /// As `push_back`, and `close` has been called. The object's links need not be initialised.
    #[inline]
    pub(super) unsafe fn push_back_closed(&self, object: Tracked) {
        let link: *mut Links = object.links_ptr();
        // SAFETY: this puts the object into the ring, whose links are all links (RING).
        unsafe {
            let last: *mut Links = self.sentinel.prev.replace(Prev { link }).link;
            link.write(Links::new(last, self.sentinel()));
            (*last).next.set(link);
        }
    }

    /// # Safety
    ///
    /// As `push_back`.
    #[inline]
    pub(crate) unsafe fn push_front(&self, object: Tracked) {
        // SAFETY: the two joins put the object into the ring (RING).
        unsafe {
            join(object.links_ptr(), self.first());
            join(self.sentinel(), object.links_ptr());
        }
    }

    /// # Safety
    ///
    /// The object is on a list of the same space, from which it moves to the end of this one.
    #[inline]
    pub(crate) unsafe fn take_over(&self, object: Tracked) {
        // SAFETY: the caller says so (LINKED).
        unsafe {
            object.unlink();
            self.push_back(object);
        }
    }

    /// Moves everything on `other`, another list of the same space, to the end of this one.
    pub(crate) fn append(&self, other: &Self) {
        if let Some(last) = other.object_at(other.last()) {
            // SAFETY: that object is on `other`.
            unsafe { self.append_through(other, last) };
        }
    }
}

impl List {
    /// Calls `visit` with objects from the front, each pinned meanwhile, and moves them to the end of
    /// `done`. It stops when the list is empty, or after `visit` has returned false.
    ///
    /// # Safety
    ///
    /// `done` is another list of the same space. `visit` leaves the object that it is given on this one.
    #[inline(always)]
    pub(crate) unsafe fn drain_into(&self, done: &Self, mut visit: impl FnMut(Tracked) -> bool) {
        let mut goes_on: bool = true;
        while let Some(first) = self.front().filter(|_| goes_on) {
            first.pin();
            let current: Cell<Tracked> = Cell::new(first);
            // SAFETY: the current object is pinned, and so still on this list.
            let _end_run = unwind::defer(|| unsafe {
                done.append_through(self, current.get());
                current.get().unpin();
            });
            loop {
                let object: Tracked = current.get();
                object.prefetch_newer();
                goes_on = visit(object);
                // SAFETY: the object is pinned, and on this list. Its pin is given up here only if
                // it has an owner too, so no user code runs that could free the next.
                unsafe {
                    match self.after(object) {
                        Some(next) if goes_on && object.count().strong() > 1 => {
                            object.unpin();
                            next.pin();
                            current.set(next);
                        }
                        _ => break,
                    }
                }
            }
        }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        debug_assert!(self.is_empty());
    }
}

/// A queue of pinned objects that uses only their forward links.
#[derive(Default)]
pub(crate) struct Chain {
    first: Option<Tracked>,
    last: Option<Tracked>,
}

impl Chain {
    /// # Safety
    ///
    /// The object is on no list or chain, and stays pinned while it is on this one.
    #[inline]
    pub(crate) unsafe fn push(&mut self, object: Tracked) {
        object.links().next.set(ptr::null_mut());
        match self.last.replace(object) {
            Some(last) => last.links().next.set(object.links_ptr()),
            None => self.first = Some(object),
        }
    }

    /// What follows `object`, which is on this chain; or the first object, for `None`.
    #[inline]
    pub(crate) fn after(&self, object: Option<Tracked>) -> Option<Tracked> {
        object.map_or(self.first, Self::next)
    }

    /// What follows `object`, which is on a chain.
    #[inline]
    pub(crate) fn next(object: Tracked) -> Option<Tracked> {
        // SAFETY: a chain has no sentinel.
        unsafe { owner_of(object.links().next.get()) }
    }

    /// `first` and what follows it. Reads each link only when it is needed, so the chain may grow.
    #[inline]
    pub(crate) fn onward_from(first: Tracked) -> impl Iterator<Item = Tracked> {
        let mut last: Option<Tracked> = None;
        core::iter::from_fn(move || Some(*last.insert(last.map_or(Some(first), Self::next)?)))
    }

    /// Nothing may be pushed afterwards.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Tracked> {
        self.first.inspect(|&first| self.first = Self::next(first))
    }

    /// Reads each link before it yields the object, which may then be relinked or freed.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = Tracked> + use<> {
        let mut next = self.first;
        core::iter::from_fn(move || {
            let object = next?;
            object.prefetch_newer();
            next = Self::next(object);
            Some(object)
        })
    }

    /// Keeps the objects for which `keep` is true. It may relink the others.
    #[inline]
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(Tracked) -> bool) {
        let mut kept: Option<Tracked> = None;
        for object in self.iter() {
            let next = self.after(Some(object));
            if keep(object) {
                kept = Some(object);
            } else if let Some(kept) = kept {
                kept.links()
                    .next
                    .set(next.map_or(ptr::null_mut(), Tracked::links_ptr));
            } else {
                self.first = next;
            }
        }
        self.last = kept;
    }

    /// Empties the chain.
    #[inline]
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = Tracked> + use<> {
        core::mem::take(self).iter()
    }
}

//! A context's objects and roots, and the mark and sweep over them.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, UnsafeCell};
use core::pin::Pin;
use core::ptr::NonNull;

use super::header::{Marker, Owner, Raw, Stamp, VTable, refuse};
use super::slot::{Ring, Slot};
use crate::hint::Modify;
use crate::object::trim_pool;
use crate::object::unwind::{defer, finish, finish_in_drop};

/// Below this many objects, a collection is never due.
const LEAST_DUE: usize = 4096;

pub(super) struct State {
    roots: Ring,
    /// In order of allocation. It is borrowed only by `with_objects`.
    objects: UnsafeCell<Vec<Raw>>,
    /// Objects that a sweep has taken out of `objects`, and not freed.
    being_swept: Cell<usize>,
    /// What every object bears between collections.
    live: Cell<Stamp>,
    mark_stack: Cell<Vec<Raw>>,
    collecting: Cell<bool>,
    due_at: Cell<usize>,
    /// The context, and each initializer under way: one may run user code that drops the context.
    holders: Cell<usize>,
}

/// A pointer to a heap, which is alive until its last holder releases it.
#[derive(Clone, Copy)]
pub struct Heap(NonNull<State>);

impl Heap {
    /// The caller is its first holder.
    pub(super) fn create() -> Self {
        let heap = Self(NonNull::from(Box::leak(Box::new(State {
            roots: Ring::new(),
            objects: UnsafeCell::default(),
            being_swept: Cell::new(0),
            live: Cell::new(Stamp::new(Owner(NonNull::dangling()))),
            mark_stack: Cell::default(),
            collecting: Cell::new(false),
            due_at: Cell::new(LEAST_DUE),
            holders: Cell::new(1),
        }))));
        // SAFETY: the heap is new. It stays in its box until `destroy`, which detaches the roots.
        unsafe {
            heap.state().roots.close();
            heap.state().live.set(Stamp::new(heap.owner()));
        }
        heap
    }

    /// The heap of a root, alive (RING) until user code runs. Panics if it has been dropped.
    #[inline]
    #[track_caller]
    pub(super) fn of(slot: &Slot) -> Self {
        match slot.owner() {
            Some(owner) => Self(owner.0.cast()),
            None => refuse(false),
        }
    }

    #[inline]
    pub(super) fn owner(self) -> Owner {
        Owner(self.0.cast())
    }

    /// # Safety
    ///
    /// The heap is alive for as long as the result is used.
    #[inline]
    pub(super) unsafe fn state<'a>(self) -> &'a State {
        // SAFETY: as the caller promised. The state changes only through cells.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    ///
    /// The heap is alive.
    #[inline]
    pub(super) unsafe fn attach(self, slot: Pin<&mut Slot>) -> &Slot {
        // SAFETY: as the caller promised.
        unsafe { self.state() }.roots.attach(slot, self.owner())
    }

    /// Keeps the heap alive until the result is dropped.
    ///
    /// # Safety
    ///
    /// The heap is alive.
    #[inline]
    pub(super) unsafe fn hold(self) -> impl Drop {
        // SAFETY: as the caller promised. Each hold takes stack, so the count cannot overflow.
        unsafe { self.state() }
            .holders
            .modify(|holders| holders + 1);
        // SAFETY: this gives up the hold just taken.
        defer(move || unsafe { self.release() })
    }

    /// # Safety
    ///
    /// The caller is a holder, and uses neither the heap nor its objects again.
    #[inline]
    pub(super) unsafe fn release(self) {
        // SAFETY: the caller holds the heap.
        let holders = &unsafe { self.state() }.holders;
        holders.modify(|holders| holders - 1);
        if holders.get() == 0 {
            // SAFETY: the context is gone, so no object is borrowed (REACHABLE).
            unsafe { self.destroy() };
        }
    }

    /// Frees the heap and every object.
    ///
    /// # Safety
    ///
    /// The last holder has just let go.
    #[cold]
    unsafe fn destroy(self) {
        // SAFETY: `create` leaked this box. With its roots detached, nothing else points into it.
        let state = unsafe {
            self.state().roots.detach_all();
            *Box::from_raw(self.0.as_ptr())
        };
        let mut objects = state.objects.into_inner().into_iter();
        let resume = || {
            for object in &mut objects {
                // SAFETY: with no roots, no object can be reached, and each is listed once.
                unsafe { object.destroy() };
            }
        };
        finish_in_drop(resume);
    }
}

impl State {
    /// `work` must not run user code.
    #[inline]
    fn with_objects<R>(&self, work: impl FnOnce(&mut Vec<Raw>) -> R) -> R {
        // SAFETY: this is the only borrow, as no caller's `work` comes back here.
        work(unsafe { &mut *self.objects.get() })
    }

    pub(super) fn len(&self) -> usize {
        self.with_objects(|objects| objects.len()) + self.being_swept.get()
    }

    pub(super) fn is_due(&self) -> bool {
        self.len() >= self.due_at.get()
    }

    /// # Safety
    ///
    /// `vtable` is that of `T`, and each reference in `value` is vacant.
    #[inline]
    pub(super) unsafe fn allocate<T>(&self, vtable: &'static VTable, value: T) -> Raw {
        let object = Raw::allocate::<T>(vtable, self.live.get());
        // SAFETY: the object is new, and has room for a `T`.
        unsafe { object.value().write(value) };
        self.with_objects(|objects| objects.push(object));
        object
    }

    /// Returns the number of objects freed.
    ///
    /// # Safety
    ///
    /// The context is borrowed, shared, for the whole call.
    pub(super) unsafe fn collect(&self) -> usize {
        if self.collecting.replace(true) {
            return 0;
        }
        let _done = defer(|| self.collecting.set(false));
        self.trim();
        let marked = self.mark();
        let garbage = self.len() - marked;
        self.due_at.set(LEAST_DUE.max(2 * marked));
        if garbage != 0 {
            self.sweep();
        }
        garbage
    }

    /// Gives back the room that a peak needed, and the time since the last collection did not.
    fn trim(&self) {
        let ample = LEAST_DUE.max(2 * self.len());
        let shrink = |list: &mut Vec<Raw>| {
            if list.capacity() > 2 * ample {
                list.shrink_to(ample);
            }
        };
        self.with_objects(shrink);
        let mut stack = self.mark_stack.take();
        shrink(&mut stack);
        self.mark_stack.set(stack);
        trim_pool();
    }

    /// Afterwards exactly the reachable objects bear `live`. Returns how many. No user code runs.
    fn mark(&self) -> usize {
        self.live.modify(Stamp::flipped);
        let mut marker = Marker::new(self.live.get(), self.mark_stack.take());
        // SAFETY: a root is vacant or holds an object of this heap (CLOSED).
        self.roots
            .for_each(|slot| unsafe { marker.mark(slot.object().get()) });
        let (marked, stack) = marker.finish();
        self.mark_stack.set(stack);
        marked
    }

    /// Destroys the unmarked objects. Their destructors may allocate, so the list is taken aside.
    fn sweep(&self) {
        let mut sweep = Sweep {
            state: self,
            objects: self.with_objects(core::mem::take),
            visited: 0,
            kept: 0,
        };
        finish(|| sweep.resume());
    }
}

/// `objects[..kept]` are survivors, and `objects[visited..]` are still to be looked at.
struct Sweep<'a> {
    state: &'a State,
    objects: Vec<Raw>,
    visited: usize,
    kept: usize,
}

impl Sweep<'_> {
    fn resume(&mut self) {
        while let Some(object) = self.next_to_drop() {
            let unfreed = self.kept + self.objects.len() - self.visited;
            self.state.being_swept.set(unfreed);
            // SAFETY: as for `try_free` below, and no destructor can find the object (UNOWNED).
            unsafe { object.destroy() };
        }
    }

    /// Sweeps up to the next garbage that has a destructor. No user code runs.
    #[inline]
    fn next_to_drop(&mut self) -> Option<Raw> {
        let (live, objects) = (self.state.live.get(), self.objects.as_mut_slice());
        let (mut visited, mut kept, mut found) = (self.visited, self.kept, None);
        while let Some(&object) = objects.get(visited) {
            visited += 1;
            // SAFETY: a listed object is allocated.
            if unsafe { object.has_stamp(live) } {
                objects[kept] = object;
                kept += 1;
                continue;
            }
            // SAFETY: no root reaches the object, so nothing borrows it (REACHABLE).
            if !unsafe { object.try_free() } {
                found = Some(object);
                break;
            }
        }
        (self.visited, self.kept) = (visited, kept);
        found
    }
}

impl Drop for Sweep<'_> {
    fn drop(&mut self) {
        self.objects.truncate(self.kept);
        self.state.being_swept.set(0);
        self.state.with_objects(|newcomers| {
            self.objects.append(newcomers);
            core::mem::swap(newcomers, &mut self.objects);
        });
    }
}

//! A root before and after it is filled.

use core::marker::PhantomData;
use core::pin::{Pin, pin};
use core::ptr::NonNull;
use core::{fmt, mem};

use super::context::GcCtx;
use super::edit::{Editor, FieldMut};
use super::header::{Owner, Raw};
use super::heap::Heap;
use super::init::Init;
use super::object::Object;
use super::pointer::{Gc, GcRef, Invariant};
use super::slot::Slot;
use super::vec::GcVec;
use crate::object::unwind::defer;

/// An empty root, from `let_root!(in gc; name)`. Pass one to a function that returns an object.
#[must_use = "a root is of use only once it is filled"]
pub struct UninitRoot<'root, T> {
    /// It is vacant. Nothing else reads or writes it for `'root`, but the collector.
    slot: &'root Slot,
    _type: Invariant<T>,
}

/// What `let_root!` calls.
#[inline]
pub fn attach<'root, T>(slot: Pin<&'root mut Slot>, gc: &GcCtx) -> UninitRoot<'root, T> {
    // SAFETY: the context is borrowed, so it is alive; the slot is borrowed mutably.
    unsafe { UninitRoot::new(gc.heap().attach(slot)) }
}

impl<'root, T> UninitRoot<'root, T> {
    /// # Safety
    ///
    /// The slot is vacant, and no other root that is usable during `'root` has it.
    #[inline]
    pub(super) unsafe fn new(slot: &'root Slot) -> Self {
        let _type = PhantomData;
        Self { slot, _type }
    }

    #[inline]
    pub(super) fn into_slot(self) -> &'root Slot {
        self.slot
    }

    /// Fills the root, with a new object or an existing one.
    ///
    /// # Panics
    ///
    /// If the context has been dropped, or `init` holds an object of another context.
    #[inline]
    #[track_caller]
    pub fn init(self, init: impl Init<Gc<T>>) -> Rooted<'root, T> {
        let Self { slot, _type } = self;
        let heap = Heap::of(slot);
        // SAFETY: the owner of a slot is alive (RING).
        let _hold = unsafe { heap.hold() };
        // The slot may outlast a panic, and nobody could use what it would keep alive.
        let abandon = defer(|| slot.object().set(Raw::VACANT));
        // SAFETY: `Gc` is transparent over `Raw`. The place is a root of `heap`, and there is no
        // `Rooted` to read it until this returns.
        unsafe { init.write(NonNull::from(slot.object()).cast(), heap) };
        mem::forget(abandon);
        Rooted { slot, _type }
    }
}

impl<T> fmt::Debug for UninitRoot<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UninitRoot")
    }
}

/// An object that a root keeps alive for `'root`.
///
/// It is `Copy` and does not borrow the context, so it can be held across an edit or an `.await`.
/// Each method that takes a context panics if that is not the root's own.
pub struct Rooted<'root, T> {
    /// While it has an owner it holds a finished `T`, the same one for all of `'root`.
    slot: &'root Slot,
    _type: Invariant<T>,
}

impl<'root, T> Rooted<'root, T> {
    #[inline]
    pub(super) fn slot(self) -> &'root Slot {
        self.slot
    }

    #[inline]
    #[track_caller]
    fn object_in(self, owner: Owner) -> Raw {
        owner.require(self.slot.owner());
        self.slot.object().get()
    }

    /// Borrows the object. The reference stays valid through collections.
    #[inline]
    #[track_caller]
    pub fn deref<'a>(self, gc: &'a GcCtx) -> &'a T
    where
        'root: 'a,
    {
        self.get(gc).deref(gc)
    }

    /// Borrows the object, as a reference that can be compared and rooted.
    #[inline]
    #[must_use]
    #[track_caller]
    pub fn get<'a>(self, gc: &'a GcCtx) -> GcRef<'a, T>
    where
        'root: 'a,
    {
        // SAFETY: `'a` borrows both the root and its own context (REACHABLE).
        unsafe { GcRef::from_raw(self.object_in(gc.heap().owner())) }
    }

    /// Opens the object for writing. The result has the struct's fields: a `&mut` for each plain
    /// one, and a [`FieldMut`] for each reference.
    ///
    /// ```
    /// use cyclecut::rooted::{self as gc, Gc, GcCtx, let_root};
    ///
    /// #[gc::object]
    /// struct Node { visits: u32, #[gc(ref)] next: Option<Gc<Node>> }
    ///
    /// let gc = &mut GcCtx::new();
    /// let_root!(in gc; node = Node! { visits: 0, next: None });
    /// node.edit(gc).next.set(Some(node));
    /// *node.edit(gc).visits += 1;
    /// assert_eq!(node.deref(gc).next.as_ref().unwrap().deref(gc).visits, 1);
    /// ```
    #[inline]
    #[track_caller]
    pub fn edit<'a>(self, gc: &'a mut GcCtx) -> T::Mut<'a>
    where
        T: Object,
        'root: 'a,
    {
        let object = self.object_in(gc.heap().owner());
        // SAFETY: every borrow of an object borrows its context (REACHABLE), so there is no other.
        unsafe { object.value::<T>().as_mut() }.__edit(Editor::new(gc))
    }

    /// Gives the object another root, which may outlive this one.
    ///
    /// # Panics
    ///
    /// If the two roots are of different contexts, or the context has been dropped.
    #[inline]
    #[track_caller]
    pub fn root<'out>(self, out: impl Into<UninitRoot<'out, T>>) -> Rooted<'out, T> {
        out.into().init(self)
    }

    /// Whether both are the same object. That is never so once the context has been dropped.
    #[must_use]
    pub fn ptr_eq(this: Self, other: Rooted<'_, T>) -> bool {
        let attached = this.slot.owner().is_some() && other.slot.owner().is_some();
        attached && this.slot.object().get() == other.slot.object().get()
    }
}

impl<T> Clone for Rooted<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Rooted<'_, T> {}

impl<T> fmt::Debug for Rooted<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Rooted({:p})", self.slot.object().get().address())
    }
}

// SAFETY: it stores a live object, of this heap.
unsafe impl<T> Init<Gc<T>> for Rooted<'_, T> {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<T>>, heap: Heap) {
        // SAFETY: the place is valid, and the check keeps CLOSED.
        unsafe { place.write(Gc::from_raw(self.object_in(heap.owner()))) }
    }
}

impl<T> Gc<T> {
    /// Roots the target, which then outlives this borrow and any edit of its holder.
    ///
    /// # Panics
    ///
    /// If `out` is a root of another context.
    #[inline]
    #[track_caller]
    pub fn root<'out>(&self, out: impl Into<UninitRoot<'out, T>>) -> Rooted<'out, T> {
        out.into().init(self)
    }
}

impl<T> GcRef<'_, T> {
    /// Roots the object, which then outlives this borrow.
    ///
    /// # Panics
    ///
    /// If `out` is a root of another context.
    #[inline]
    #[track_caller]
    pub fn root<'out>(self, out: impl Into<UninitRoot<'out, T>>) -> Rooted<'out, T> {
        out.into().init(self)
    }
}

impl<T> FieldMut<'_, GcVec<T>> {
    /// Moves the last reference into `out`, if there is one.
    ///
    /// # Panics
    ///
    /// If `out` is a root of another context.
    #[track_caller]
    pub fn pop<'out>(&mut self, out: impl Into<UninitRoot<'out, T>>) -> Option<Rooted<'out, T>> {
        let last = self.last()?.root(out);
        self.truncate(self.len() - 1);
        Some(last)
    }
}

/// An initializer that calls `make`, so that a function that returns an object can be nested.
///
/// `make` runs when its turn comes, with the objects around it half built. It may collect.
///
/// ```
/// use cyclecut::rooted::{self as gc, Gc, GcCtx, Rooted, UninitRoot, let_root};
///
/// #[gc::object]
/// struct Link { #[gc(ref)] next: Option<Gc<Link>> }
///
/// fn chain(out: UninitRoot<'_, Link>, len: u32) -> Rooted<'_, Link> {
///     out.init(Link! { next: (len > 1).then_some(gc::from_fn(|out| chain(out, len - 1))) })
/// }
///
/// let gc = GcCtx::new();
/// let_root!(in gc; out);
/// chain(out, 3);
/// assert_eq!(gc.len(), 3);
/// ```
#[inline]
pub fn from_fn<T, F>(make: F) -> impl Init<Gc<T>>
where
    F: for<'root> FnOnce(UninitRoot<'root, T>) -> Rooted<'root, T>,
{
    FromFn(make)
}

struct FromFn<F>(F);

// SAFETY: `make` builds in a root of its own, and the result is stored as any `Rooted` is.
unsafe impl<T, F> Init<Gc<T>> for FromFn<F>
where
    F: for<'root> FnOnce(UninitRoot<'root, T>) -> Rooted<'root, T>,
{
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<T>>, heap: Heap) {
        let slot = pin!(Slot::detached());
        // SAFETY: the heap is alive, as the caller promised, and the slot is new.
        let made = self.0(unsafe { UninitRoot::new(heap.attach(slot)) });
        // SAFETY: the contract is the same.
        unsafe { made.write(place, heap) }
    }
}

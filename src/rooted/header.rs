//! One object in memory, and how the collector marks it.
//!
//! ```text
//! | vtable | stamp: the heap's address, and the mark in its lowest bit | value |
//! ```

use alloc::alloc::handle_alloc_error;
use alloc::vec::Vec;
use core::alloc::Layout;
use core::cell::Cell;
use core::mem::{needs_drop, offset_of};
use core::ptr::{self, NonNull};

use crate::object::memory;
use crate::object::unwind::defer;

/// Names a heap by its address, which no other heap has while this one lives.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Owner(pub(super) NonNull<()>);

impl Owner {
    /// Panics unless `other` is this heap. `None` stands for one that has been dropped.
    #[inline]
    #[track_caller]
    pub(super) fn require(self, other: Option<Self>) {
        if other != Some(self) {
            refuse(other.is_some());
        }
    }
}

#[cold]
#[inline(never)]
#[track_caller]
pub(super) fn refuse(context_lives: bool) -> ! {
    if context_lives {
        panic!("this object belongs to another `GcCtx`: use the context that it was made in");
    }
    panic!("the `GcCtx` of this root has been dropped: keep a context for as long as its roots");
}

/// An object's heap and mark. The meaning of the mark flips at each collection, so that
/// nothing has to clear it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stamp(usize);

impl Stamp {
    const MARK: usize = 1;

    pub(super) fn new(owner: Owner) -> Self {
        Self(owner.0.addr().get())
    }

    pub(super) fn flipped(self) -> Self {
        Self(self.0 ^ Self::MARK)
    }
}

/// What the collector needs to know of a type. Both functions take an object of that type.
pub(super) struct VTable {
    trace: unsafe fn(Raw, &mut Marker),
    /// `None` if there is nothing to drop.
    drop: Option<unsafe fn(Raw)>,
    layout: Layout,
}

impl VTable {
    pub(super) const fn new<T>(trace: unsafe fn(Raw, &mut Marker)) -> Self {
        Self {
            trace,
            drop: if needs_drop::<T>() {
                Some(Raw::drop_value::<T>)
            } else {
                None
            },
            layout: Layout::new::<Allocation<T>>(),
        }
    }
}

struct Header {
    vtable: &'static VTable,
    stamp: Cell<Stamp>,
}

// Two words at any width, and aligned to one, as the pool demands.
const _: () = assert!(
    size_of::<Header>() == 2 * size_of::<usize>() && align_of::<Header>() == size_of::<usize>()
);

#[repr(C)]
struct Allocation<T> {
    header: Header,
    value: T,
}

/// A pointer to an object of any type. To use one, the object must be allocated.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub(super) struct Raw(NonNull<Header>);

impl Raw {
    /// Stands in an empty slot, and in a field that its initializer has not reached yet.
    pub(super) const VACANT: Self = Self(NonNull::dangling());

    /// Allocates a header, and room for a `T`.
    #[inline]
    pub(super) fn allocate<T>(vtable: &'static VTable, stamp: Stamp) -> Self {
        let layout = Layout::new::<Allocation<T>>();
        let Some(block) = memory::allocate(layout) else {
            handle_alloc_error(layout)
        };
        let stamp = Cell::new(stamp);
        // SAFETY: the block is new, and starts with room for a header.
        unsafe { block.cast().write(Header { vtable, stamp }) };
        Self(block.cast())
    }

    #[inline]
    pub(super) fn address(self) -> *const () {
        self.0.as_ptr().cast()
    }

    /// # Safety
    ///
    /// The object is allocated, for a `T`.
    #[inline]
    pub(super) unsafe fn value<T>(self) -> NonNull<T> {
        // SAFETY: the offset is within the allocation.
        unsafe { self.0.byte_add(offset_of!(Allocation<T>, value)) }.cast()
    }

    /// # Safety
    ///
    /// The object stays allocated for `'a`.
    #[inline]
    unsafe fn header<'a>(self) -> &'a Header {
        // SAFETY: `allocate` wrote the header, which changes only through its cell.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    ///
    /// The object is allocated.
    #[inline]
    pub(super) unsafe fn has_stamp(self, stamp: Stamp) -> bool {
        // SAFETY: as the caller promised.
        unsafe { self.header() }.stamp.get() == stamp
    }

    /// Panics unless the object is in the heap `owner`.
    ///
    /// # Safety
    ///
    /// The object is allocated.
    #[inline]
    #[track_caller]
    pub(super) unsafe fn require_owner(self, owner: Owner) {
        // SAFETY: as the caller promised.
        let stamp = unsafe { self.header() }.stamp.get();
        if stamp.0 & !Stamp::MARK != Stamp::new(owner).0 {
            refuse(true);
        }
    }

    /// Frees the object if that runs no user code, and returns whether it did.
    ///
    /// # Safety
    ///
    /// As `destroy`.
    #[inline]
    pub(super) unsafe fn try_free(self) -> bool {
        // SAFETY: the object is allocated.
        let vtable = unsafe { self.header() }.vtable;
        if vtable.drop.is_none() {
            // SAFETY: `allocate` used this layout, on this thread, as no heap leaves its thread.
            unsafe { memory::free(self.0.cast(), vtable.layout) };
        }
        vtable.drop.is_none()
    }

    /// Drops the value and frees the object, even if the drop panics.
    ///
    /// # Safety
    ///
    /// The object is allocated and initialised, and is not used again.
    #[inline]
    pub(super) unsafe fn destroy(self) {
        // SAFETY: the object is allocated.
        let vtable = unsafe { self.header() }.vtable;
        // SAFETY: as in `try_free`.
        let _free = defer(|| unsafe { memory::free(self.0.cast(), vtable.layout) });
        if let Some(drop) = vtable.drop {
            // SAFETY: the vtable is that of the object's type.
            unsafe { drop(self) };
        }
    }

    /// # Safety
    ///
    /// The object is an initialised `T`, and its value is not used again.
    unsafe fn drop_value<T>(self) {
        // SAFETY: as the caller promised.
        unsafe { self.value::<T>().drop_in_place() };
    }
}

/// The state of marking. Only the collector and generated code ever hold one.
pub struct Marker {
    live: Stamp,
    pending: Vec<Raw>,
    traced: usize,
}

impl Marker {
    /// `pending` is an empty stack, lent for its capacity.
    pub(super) fn new(live: Stamp, pending: Vec<Raw>) -> Self {
        Self {
            live,
            pending,
            traced: 0,
        }
    }

    /// # Safety
    ///
    /// `object` is vacant, or an allocated object of the heap that is being marked.
    #[inline]
    pub(super) unsafe fn mark(&mut self, object: Raw) {
        // SAFETY: as the caller promised.
        if object != Raw::VACANT && unsafe { object.header() }.stamp.replace(self.live) != self.live
        {
            self.pending.push(object);
        }
    }

    /// Calls `trace` on `first`, and on pending objects for as long as they are of the same type.
    /// Such runs are common, and cost one indirect call in all.
    ///
    /// # Safety
    ///
    /// `first` is allocated.
    #[inline]
    pub(super) unsafe fn trace_run(&mut self, first: Raw, trace: impl Fn(Raw, &mut Self)) {
        // SAFETY: this is used only on `first` and on objects that `mark` was given.
        let vtable = |object: Raw| ptr::from_ref(unsafe { object.header() }.vtable);
        let (run, mut next) = (vtable(first), Some(first));
        while let Some(object) = next {
            self.traced += 1;
            trace(object, self);
            let continues: bool = self.pending.last().is_some_and(|&top| vtable(top) == run);
            next = if continues { self.pending.pop() } else { None };
        }
    }

    /// Marks all that the marked objects reach. Returns how many are marked, and the stack.
    pub(super) fn finish(mut self) -> (usize, Vec<Raw>) {
        while let Some(object) = self.pending.pop() {
            // SAFETY: `mark` was given an allocated object, and the vtable is that of its type.
            unsafe { (object.header().vtable.trace)(object, &mut self) };
        }
        (self.traced, self.pending)
    }
}

//! A typed pointer to an object, and how it is made and released.

use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::{forget, needs_drop};
use core::ptr::NonNull;

use super::count::{Count, State};
use super::header::{Header, Tracked, Vtable};
use super::segment::Segment;
use super::{keys, recycler};
use crate::hint::cold_path;
use crate::object::descriptor::Descriptor;
use crate::object::memory::DESCRIBES;
use crate::object::{Block, Flags, OutOfMemory, pointee, unwind};
use crate::object::{drop_without_recursion, enter_trashcan, leave_trashcan};
#[cfg(feature = "inspect")]
use crate::object::{object_bytes, observer::NewObject, observer::observer};
use crate::trace::{Pointee, Trace, is_tracked, may_finalize};

/// Points at an object's value, and owns nothing. Its methods rely on ALLOCATED.
///
/// It is invariant in `T`, as the vtable goes on treating the value as the type it was made with.
pub(crate) struct Object<T: ?Sized> {
    value: NonNull<T>,
    invariant: PhantomData<*mut T>,
}

impl<T: ?Sized> Clone for Object<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Object<T> {}

/// Every object is made here, so the bounds establish SHAREABLE.
impl<T: Trace + Pointee + Send + Sync + ?Sized> Object<T> {
    const VTABLE: &'static Vtable = &Vtable {
        // SAFETY: the object is a `T`, and `Tracked::trace` has seen that it may be read.
        trace: |object, tracer| unsafe {
            let value: &T = Self::typed(object).value.as_ref();
            tracer.__step();
            tracer.add_bytes(size_of::<Header>() + size_of_val(value));
            value.trace(tracer);
        },
        // SAFETY: the object is a `T`, and `Tracked::finalize` has seen that it may be read.
        finalize: |object, run| unsafe { Self::typed(object).value.as_ref().__finalize(run) },
        // SAFETY: the object is a `T`, and `Tracked::drop_value` has seen that it may be dropped.
        drop_value: |object| unsafe { Self::typed(object).value.drop_in_place() },
        // SAFETY: the object is a `T`, and `Tracked::release` demands the rest.
        release: |object| unsafe { Self::typed(object).release_with_care() },
        // SAFETY: the object is a `T`, and `Tracked::release_weak` demands the rest.
        release_weak: |object| unsafe { Self::typed(object).release_weak() },
        is_wide: pointee::is_wide::<T>(),
        type_name: core::any::type_name::<T>,
        #[cfg(feature = "inspect")]
        // SAFETY: the object is a `T`, and `Tracked::facts` says whether it may be read.
        bytes: |object, readable| unsafe {
            let value = Self::typed(object).value;
            object_bytes::<Header, T>(value, pointee::header_flags::<T>(), readable)
        },
    };

    /// An object in no space, with one owner and no value yet.
    #[inline]
    pub(super) fn allocate() -> Self
    where
        T: Sized,
    {
        // SAFETY: the layout is `T`'s, and the cast keeps the address.
        unsafe { Self::allocate_unsized(Layout::new::<T>(), NonNull::cast) }
    }

    /// As `allocate`, if there is memory.
    #[inline]
    pub(super) fn try_allocate() -> Result<Self, OutOfMemory>
    where
        T: Sized,
    {
        // SAFETY: the layout is `T`'s, and the cast keeps the address.
        unsafe { Self::try_allocate_unsized(Layout::new::<T>(), NonNull::cast) }
    }

    /// # Safety
    ///
    /// `widen` adds metadata to its argument, for a `T` whose layout is `value`.
    #[inline]
    unsafe fn try_allocate_unsized(
        value: Layout,
        widen: impl FnOnce(NonNull<u8>) -> NonNull<T>,
    ) -> Result<Self, OutOfMemory> {
        let flags = pointee::header_flags::<T>();
        let block = Block::new::<Header>(value, flags);
        // SAFETY: that is what the function does, for a layout that has a size.
        let value = widen(unsafe { block.allocate(|layout| recycler::allocate(layout)) }?);
        // SAFETY: the block has room before the value for the header that the flags describe.
        unsafe {
            if flags.has(Flags::TRACKED) {
                let header = pointee::link_header::<Header, T>(value);
                Tracked::from_raw(header.cast()).initialise(Self::VTABLE);
            } else if flags.has(Flags::DESCRIBED) {
                value.cast::<Count>().sub(1).write(Count::described());
                Descriptor::reserve(value.cast::<Count>().sub(1));
            } else {
                value.cast::<Count>().sub(1).write(Count::new(false));
            }
            #[cfg(feature = "inspect")]
            if let Some(observer) = observer() {
                let object = NewObject {
                    type_name: core::any::type_name::<T>(),
                    bytes: block.size(),
                    tracked: flags.has(Flags::TRACKED),
                    shared: true,
                };
                observer.allocated(value.cast(), object, |value| {
                    value.cast::<Count>().sub(1).as_ref().owners()
                });
            }
            Ok(Self::from_value(value))
        }
    }

    /// As `try_allocate_unsized`, for callers that cannot return its error.
    ///
    /// # Safety
    ///
    /// The same.
    #[inline]
    pub(super) unsafe fn allocate_unsized(
        value: Layout,
        widen: impl FnOnce(NonNull<u8>) -> NonNull<T>,
    ) -> Self {
        // SAFETY: the demands are the same.
        unsafe { Self::try_allocate_unsized(value, widen) }.unwrap_or_else(|error| error.raise())
    }

    /// Notes that the value is now initialised, and returns what a space is to enrol.
    #[inline]
    pub(super) fn complete(self) -> Option<Tracked> {
        if pointee::is_described::<T>() && self.is_described() {
            // SAFETY: the flag says that there is room, which only a sized type is given.
            unsafe { Descriptor::set::<T, Count>(self.value.cast().sub(1)) };
        }
        // SAFETY: the flag says so.
        (is_tracked::<T>() && self.tracked().is_some()).then(|| unsafe { self.complete_tracked() })
    }

    /// # Safety
    ///
    /// The object is tracked.
    #[inline]
    pub(super) unsafe fn complete_tracked(self) -> Tracked {
        // SAFETY: a `Header` lies just before the value.
        let tracked = unsafe { Tracked::from_raw(self.value.cast::<Header>().sub(1).cast()) };
        tracked.complete(may_finalize::<T>());
        tracked
    }

    /// # Safety
    ///
    /// `object` was allocated for a `T`.
    #[inline]
    unsafe fn typed(object: Tracked) -> Self {
        // SAFETY: `allocate_unsized` linked the header to a `T`.
        unsafe { Self::from_value(pointee::behind(object.as_raw().cast::<Header>())) }
    }
}

impl<T: ?Sized> Object<T> {
    /// # Safety
    ///
    /// `value` came from `Object::value`, or is never used for more than its address. If it was
    /// cast since, then to a type of the same size and alignment.
    #[inline]
    pub(super) const unsafe fn from_value(value: NonNull<T>) -> Self {
        Self {
            value,
            invariant: PhantomData,
        }
    }

    #[inline]
    pub(super) fn value(self) -> NonNull<T> {
        self.value
    }

    #[inline]
    pub(super) fn count(&self) -> &Count {
        // SAFETY: the count word lies just before the value (ALLOCATED), and is atomic.
        unsafe { self.value.cast::<Count>().sub(1).as_ref() }
    }

    #[inline]
    pub(super) fn tracked(self) -> Option<Tracked> {
        self.tracked_if(self.count().peek())
    }

    /// `state` is one that this object's count word has had.
    #[inline]
    fn tracked_if(self, state: State) -> Option<Tracked> {
        // SAFETY: the flag says that a `Header` lies just before the value.
        (state.is_tracked())
            .then(|| unsafe { Tracked::from_raw(self.value.cast::<Header>().sub(1).cast()) })
    }

    #[inline]
    pub(super) fn is_described(self) -> bool {
        DESCRIBES && self.count().peek().is_described()
    }

    /// The type of an untracked object, if it has kept that. Only its owners ask.
    #[inline]
    pub(super) fn descriptor(self) -> Option<&'static Descriptor> {
        if !self.is_described() {
            return None;
        }
        // SAFETY: the flag says that the word is there (ALLOCATED).
        unsafe { Descriptor::get(self.value.cast::<Count>().sub(1)) }
    }

    /// # Safety
    ///
    /// The caller gives up a strong count.
    #[inline]
    pub(super) unsafe fn release_strong(&mut self) {
        if let Some(old) = self.count().remove_strong() {
            // SAFETY: that was the count word's state.
            unsafe { self.release_if_last(old) };
        }
    }

    /// It takes a reference, as the thread-local `release` does.
    ///
    /// # Safety
    ///
    /// The caller has just removed an owner from the state `old`.
    #[inline(never)]
    unsafe fn release_if_last(&mut self, old: State) {
        let object: Self = *self;
        // The object may be gone, so this is only arithmetic.
        if old.ends_object(object.value.addr().get() - size_of::<Count>()) {
            // SAFETY: it has neither an owner nor a pin.
            unsafe { object.release() };
        }
    }

    /// Finalizes and drops the value, and frees the object unless weak pointers remain.
    ///
    /// # Safety
    ///
    /// The object has neither an owner nor a pin, and the caller removed the last of these.
    #[inline]
    pub(super) unsafe fn release(self) {
        // Acquires, as another thread may have dropped the last weak pointer just now.
        let state: State = self.count().load();
        let tracked: Option<Tracked> = self.tracked_if(state);
        // SAFETY: nothing else can reach the value, and with no owner the object cannot get a weak
        // pointer. So what follows the drop is all that `Remains` would do.
        unsafe {
            let is_special = |object: Tracked| object.is_wide() || object.has_finalizer();
            if !state.is_plain()
                || tracked.is_some_and(is_special)
                || needs_drop::<T>() && enter_trashcan().is_none()
            {
                return self.release_with_care();
            }
            if needs_drop::<T>() {
                let after_panic = unwind::defer(move || self.end_after_panic());
                self.value.drop_in_place();
                forget(after_panic);
                leave_trashcan();
            }
            match tracked {
                Some(object) if Segment::leave(object) => self.free_as(Flags::TRACKED),
                Some(_) => {}
                None if DESCRIBES && state.is_described() => self.free_as(Flags::DESCRIBED),
                None => self.free_as(Flags::NONE),
            }
        }
    }

    /// # Safety
    ///
    /// As for `release`, which has counted a drop in the trashcan. The value's destructor has panicked.
    #[cold]
    #[inline(never)]
    unsafe fn end_after_panic(self) {
        leave_trashcan();
        drop(Remains(self));
    }

    /// # Safety
    ///
    /// As for `release`.
    #[inline(never)]
    unsafe fn release_with_care(self) {
        let remains: Remains<T> = Remains(self);
        if self.count().load().is_dead() {
            cold_path();
        } else if self.tracked().is_some_and(Tracked::may_finalize) {
            // SAFETY: objects are made only from types that borrow nothing.
            unsafe { drop_without_recursion(Finalizing(Dying(remains))) };
        } else if needs_drop::<T>() {
            // SAFETY: objects are made only from types that borrow nothing.
            unsafe { drop_without_recursion(Dying(remains)) };
        }
    }

    /// Ends the object when the result is dropped. The value is the caller's, to drop or to move
    /// out before that.
    ///
    /// # Safety
    ///
    /// As for `release`.
    #[inline]
    pub(super) unsafe fn retire(self) -> Remains<T> {
        Remains(self)
    }

    /// Gives up a weak count, and frees the object if it was the last.
    ///
    /// # Safety
    ///
    /// The caller holds a weak count.
    #[inline]
    pub(super) unsafe fn release_weak(self) {
        if self.count().remove_weak() {
            // SAFETY: the owners' weak count is gone too, so the value is, and no segment lists the
            // object.
            unsafe { self.free() };
        }
    }

    /// # Safety
    ///
    /// Nothing refers to the object, and its value needs no dropping.
    #[inline]
    unsafe fn free(self) {
        let untracked: Flags = Flags::DESCRIBED.only_if(self.is_described());
        let flags: Flags = self.tracked().map_or(untracked, |object| {
            Flags::TRACKED | Flags::WIDE.only_if(object.is_wide())
        });
        // SAFETY: the flags that shaped the block never change.
        unsafe { self.free_as(flags) };
    }

    /// # Safety
    ///
    /// As for `free`, and `flags` describe the object's header.
    #[inline]
    unsafe fn free_as(self, flags: Flags) {
        #[cfg(feature = "inspect")]
        observer().inspect(|observer| observer.freed(self.value.cast(), true));
        // SAFETY: this is the object's block. Only the pointer's metadata is read.
        unsafe {
            let value = Layout::for_value(self.value.as_ref());
            let (start, layout) = Block::new::<Header>(value, flags).around(self.value.cast());
            recycler::free(start, layout);
        }
    }
}

/// The owners' weak count on an object that has no owner left.
pub(super) struct Remains<T: ?Sized>(Object<T>);

impl<T: ?Sized> Drop for Remains<T> {
    #[inline]
    fn drop(&mut self) {
        if self.0.count().peek().weak() != 0 {
            return self.end_as_key();
        }
        self.free();
    }
}

impl<T: ?Sized> Remains<T> {
    /// Drops the object's entries in weak maps, if it has any.
    #[cold]
    #[inline(never)]
    fn end_as_key(&self) {
        let _even_after_panic = unwind::defer(|| self.free());
        keys::evict_entries(self.0.value.addr().get());
    }

    /// Only `drop` calls this, once.
    #[inline]
    fn free(&self) {
        // SAFETY: the value and the owners are gone, and `self` has their weak count. The segment
        // lists the object (HOME).
        unsafe {
            if self.0.tracked().is_none_or(|object| Segment::leave(object)) {
                self.0.release_weak();
            }
        }
    }
}

/// An object with no owner left that still has its value. Dropping this ends it.
struct Dying<T: ?Sized>(Remains<T>);

impl<T: ?Sized> Drop for Dying<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: nothing else can reach the value, and the field keeps the memory until afterwards.
        unsafe { self.0.0.value.drop_in_place() };
    }
}

/// The same, with finalizers to run first. Its field is dropped even if one of them panics.
struct Finalizing<T: ?Sized>(Dying<T>);

impl<T: ?Sized> Drop for Finalizing<T> {
    fn drop(&mut self) {
        if let Some(tracked) = self.0.0.0.tracked() {
            // SAFETY: the value is intact, and this is its release.
            unsafe { tracked.finalize() };
        }
    }
}

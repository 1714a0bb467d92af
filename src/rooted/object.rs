//! What `#[object]` implements, and how a new object is built in place.
//!
//! The macro's input chooses what each path in its output means. So generated code reaches all that
//! soundness rests on through inherent methods of its arguments, whose types these traits fix.
//! Those methods take their receiver as it is passed and have no bounds on the impl, so no trait's
//! method of the same name can be chosen over them.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::edit::{Editor, FieldMut};
use super::field::Field;
use super::header::{Marker, Raw, VTable};
use super::heap::Heap;
use super::init::Init;
use super::pointer::Gc;
use super::vec::GcVec;

/// A type that can live in a [`GcCtx`](super::GcCtx): a struct under [`#[object]`](super::object),
/// or a [`GcVec`].
///
/// # Safety
///
/// Only this crate and its macro implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an object",
    note = "put `#[gc::object]` on the struct"
)]
pub unsafe trait Object: Sized + 'static {
    /// What [`Rooted::edit`](super::Rooted::edit) gives. For a struct it has the same fields: a
    /// `&mut` for each plain one, and a [`FieldMut`] for each reference.
    type Mut<'a>;

    /// Passes each reference field to `marker`, and runs no user code.
    #[doc(hidden)]
    fn __trace(&self, marker: &mut Marker);

    /// Passes each reference field to `editor`, and lets no `&mut` to one out.
    #[doc(hidden)]
    fn __edit<'a>(&'a mut self, editor: Editor<'a>) -> Self::Mut<'a>;

    /// Moves each field out. It is never called: it fails to compile if the type has both a
    /// reference and a `Drop`, which could follow the reference to a freed object.
    #[doc(hidden)]
    fn __dismantle(self) {}
}

/// # Safety
///
/// `object` is an allocated `T` of the heap that is being marked.
unsafe fn trace<T: Object>(object: Raw, marker: &mut Marker) {
    // SAFETY: as the caller promised. The other objects of the run have the same vtable, so this is
    // the function that would trace them too. Nothing is edited during a collection (REACHABLE).
    unsafe {
        marker.trace_run(object, |object, marker| {
            object.value::<T>().as_ref().__trace(marker);
        });
    }
}

/// The initializer that `#[object]` generates for a struct.
///
/// # Safety
///
/// `construct` calls `allocate` once, then `fill` once for each reference field. User code may
/// run at any point between.
pub unsafe trait Construct {
    /// The struct.
    type Object: Object<Mut<'static> = Self::Witness>;

    /// A type that is private to one expansion of the macro. It proves that the same expansion
    /// implemented `Object`, so the fields that are filled are those that are traced.
    type Witness;

    /// Builds it.
    fn construct(self, site: Site<Self::Object>);
}

/// Leads from a struct to its initializer, given a tuple of its reference fields' initializers. So
/// an object's macro needs no name in scope but the struct's own.
pub trait HasInitializer<References> {
    /// The initializer.
    type Initializer;
}

/// An alias, since a struct expression cannot start with a qualified path.
pub type InitializerOf<T, References> = <T as HasInitializer<References>>::Initializer;

/// Where a new object is to be linked in. It stands for the promises made to `Init::write`.
pub struct Site<T> {
    place: NonNull<Gc<T>>,
    heap: Heap,
}

impl<T> Clone for Site<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Site<T> {}

impl<T> Site<T> {
    /// The value of a reference field until it is filled.
    #[inline]
    pub fn vacant<F: Field>(self) -> F {
        // SAFETY: only `construct` has a site, and it passes this on to `allocate` (UNOWNED).
        unsafe { F::vacant() }
    }

    /// Moves `value`, whose references are vacant, to the heap, and links it in.
    #[inline]
    pub fn allocate(self, value: T) -> *mut T
    where
        T: Object,
    {
        let vtable = const { &VTable::new::<T>(trace::<T>) };
        // SAFETY: the heap is alive and the place valid, as the caller of `write` promised.
        unsafe {
            let object = self.heap.state().allocate(vtable, value);
            self.place.write(Gc::from_raw(object));
            object.value().as_ptr()
        }
    }

    /// # Safety
    ///
    /// `field` is a vacant field of the object that `allocate` returned.
    #[inline]
    #[track_caller]
    pub unsafe fn fill<F: Field>(self, field: *mut F, init: impl Init<F>) {
        // SAFETY: the object is linked in, so its fields are as reachable and as hidden as the
        // place is.
        unsafe { init.write(NonNull::new_unchecked(field), self.heap) }
    }
}

// SAFETY: `Construct` links the object in before it fills any field.
#[diagnostic::do_not_recommend]
unsafe impl<C: Construct> Init<Gc<C::Object>> for C {
    #[inline]
    #[track_caller]
    unsafe fn write(self, place: NonNull<Gc<C::Object>>, heap: Heap) {
        self.construct(Site { place, heap });
    }
}

// SAFETY: the list is its own one reference field, and dropping it follows no reference.
unsafe impl<T: 'static> Object for GcVec<T> {
    type Mut<'a> = FieldMut<'a, Self>;

    fn __trace(&self, marker: &mut Marker) {
        marker.field(self);
    }

    fn __edit<'a>(&'a mut self, editor: Editor<'a>) -> FieldMut<'a, Self> {
        editor.field(self)
    }
}

/// Lets each initializer of a list make the list an object of its own.
macro_rules! list_objects {
    ($([$($generics:tt)*] $init:ty),*) => {$(
        // SAFETY: the list is linked in before it is filled.
        unsafe impl<T: 'static, $($generics)*> Init<Gc<GcVec<T>>> for $init {
            #[track_caller]
            unsafe fn write(self, place: NonNull<Gc<GcVec<T>>>, heap: Heap) {
                let site = Site { place, heap };
                // SAFETY: the new list is vacant.
                unsafe { site.fill(site.allocate(site.vacant()), self) }
            }
        }
    )*};
}

list_objects!([] GcVec<T>, [I: Init<Gc<T>>, const N: usize] [I; N], [I: Init<Gc<T>>] Vec<I>);

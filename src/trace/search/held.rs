//! Shared pointers of any type, side by side in one vector, with no allocation for each.
//!
//! Invariant TYPED: a [`Held`] has an initialised pointer, a function and a vtable, all for one type.
//!
//! Invariant EMPTY: the vector in a [`Room`] has no items.

use alloc::vec::Vec;
use core::mem::{self, MaybeUninit};

/// Room for a pointer to any type.
type Storage = MaybeUninit<[*const (); 2]>;

/// A pointer, and a function to call with it and a `C`.
pub(super) struct Held<C: 'static> {
    pointer: Storage,
    function: *const (),
    vtable: &'static Vtable<C>,
}

struct Vtable<C: 'static> {
    call: fn(&Held<C>, &mut C),
    clone: fn(&Held<C>) -> Held<C>,
    drop: fn(&mut Held<C>),
}

impl<C> Held<C> {
    #[inline]
    pub(super) fn new<P: Clone + 'static>(pointer: P, function: fn(&P, &mut C)) -> Self {
        const {
            assert!(size_of::<P>() <= size_of::<Storage>());
            assert!(align_of::<P>() <= align_of::<Storage>());
        }
        let mut storage = Storage::uninit();
        // SAFETY: a `P` fits, as asserted.
        unsafe { storage.as_mut_ptr().cast::<P>().write(pointer) };
        Self {
            pointer: storage,
            function: function as *const (),
            vtable: &Vtable {
                call: |this, context| {
                    // SAFETY: this is the vtable for `P` (TYPED).
                    let (pointer, function) = unsafe { this.typed::<P>() };
                    function(pointer, context);
                },
                clone: |this| {
                    // SAFETY: this is the vtable for `P` (TYPED).
                    let (pointer, function) = unsafe { this.typed::<P>() };
                    Self::new(pointer.clone(), function)
                },
                // SAFETY: this is the vtable for `P` (TYPED), and only `Drop` makes the call.
                drop: |this| unsafe { this.pointer.as_mut_ptr().cast::<P>().drop_in_place() },
            },
        }
    }

    /// # Safety
    ///
    /// `self` was made from a `P`.
    #[inline]
    unsafe fn typed<P>(&self) -> (&P, fn(&P, &mut C)) {
        // SAFETY: these are the types that `new` erased (TYPED).
        unsafe {
            let function = mem::transmute::<*const (), fn(&P, &mut C)>(self.function);
            (&*self.pointer.as_ptr().cast::<P>(), function)
        }
    }

    pub(super) fn call(&self, context: &mut C) {
        (self.vtable.call)(self, context);
    }
}

impl<C> Clone for Held<C> {
    fn clone(&self) -> Self {
        (self.vtable.clone)(self)
    }
}

impl<C> Drop for Held<C> {
    fn drop(&mut self) {
        (self.vtable.drop)(self);
    }
}

/// The capacity of a vector of [`Held`], which unlike the pointers may go to another thread.
pub(super) struct Room<C: 'static>(Vec<Held<C>>);

// SAFETY: there is only memory from the global allocator to send (EMPTY).
unsafe impl<C> Send for Room<C> {}
// SAFETY: there is nothing to share (EMPTY).
unsafe impl<C> Sync for Room<C> {}

impl<C> Room<C> {
    pub(super) const fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn left_by(mut pointers: Vec<Held<C>>) -> Self {
        pointers.clear();
        Self(pointers)
    }

    pub(super) fn into_vec(self) -> Vec<Held<C>> {
        self.0
    }
}

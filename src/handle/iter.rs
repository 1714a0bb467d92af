//! Iterators over a heap's values, in the order of their slots.

use alloc::borrow::ToOwned;
use alloc::vec;
use core::iter::{Enumerate, FusedIterator};
use core::slice;

use super::gc::Gc;
use super::slots::{Slot, Slots};
use crate::handle::search::Key;

macro_rules! iterator {
    (
        $(#[$attribute:meta])*
        $name:ident<$($lifetime:lifetime,)? T> of $item:ty,
        from $source:ty, by $method:ident into $inner:ty
    ) => {
        $(#[$attribute])*
        #[derive(Debug)]
        #[must_use = "iterators are lazy and do nothing unless consumed"]
        pub struct $name<$($lifetime,)? T> {
            slots: Enumerate<$inner>,
            /// Counted, so that the vacant slots above the last value are never read.
            remaining: usize,
        }

        impl<$($lifetime,)? T> $name<$($lifetime,)? T> {
            pub(super) fn new(slots: $source) -> Self {
                Self {
                    remaining: slots.len(),
                    slots: IntoIterator::into_iter(slots.$method()).enumerate(),
                }
            }
        }

        impl<$($lifetime,)? T> Iterator for $name<$($lifetime,)? T> {
            type Item = (Gc<T>, $item);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.remaining = self.remaining.checked_sub(1)?;
                self.slots.find_map(|(index, slot)| match slot {
                    Slot::Full(generation, value) => {
                        Some((Gc::new(Key::new(index as u32, generation.to_owned())), value))
                    }
                    Slot::Vacant(_) => None,
                })
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.remaining, Some(self.remaining))
            }
        }

        impl<$($lifetime,)? T> ExactSizeIterator for $name<$($lifetime,)? T> {}
        impl<$($lifetime,)? T> FusedIterator for $name<$($lifetime,)? T> {}
    };
}

iterator! {
    /// The handles and values of a heap, from [`Heap::iter`](super::Heap::iter).
    Iter<'a, T> of &'a T,
    from &'a Slots<T>, by as_slice into slice::Iter<'a, Slot<T>>
}

iterator! {
    /// The handles and values of a heap, from [`Heap::iter_mut`](super::Heap::iter_mut).
    IterMut<'a, T> of &'a mut T,
    from &'a mut Slots<T>, by as_mut_slice into slice::IterMut<'a, Slot<T>>
}

iterator! {
    /// The values of a heap that was given up, with the handles that they had.
    IntoIter<T> of T,
    from Slots<T>, by into_vec into vec::IntoIter<Slot<T>>
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self {
            slots: self.slots.clone(),
            remaining: self.remaining,
        }
    }
}

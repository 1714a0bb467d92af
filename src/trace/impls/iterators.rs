//! The iterators of std that hold no closure.
//!
//! Only those of vectors and arrays show the items that they have left. The others, and the
//! adaptors, are `Trace` where what they hold is acyclic, and one that could hold a handle blocks
//! a handle heap as a borrowed cell does.

use alloc::collections::{binary_heap, btree_map, btree_set, linked_list, vec_deque};
use alloc::vec;
use core::{array, iter, option, result, slice, str};

use super::containers::array as bytes;
use super::indirect::pass_over;
use super::prelude::*;
use crate::trace::pointee::is_leaf;

container! {
    vec::IntoIter<T>, of T;
    |this, visit| for item in this.as_slice() {
        visit!(T, item);
    },
    slots: this.len(), bytes: bytes::<T>(this.len())
}

container! {
    array::IntoIter<T, N> where [const N: usize], of T;
    |this, visit| for item in this.as_slice() {
        visit!(T, item);
    },
    slots: this.len(), bytes: 0
}

// These borrow, or hold nothing.
leaf! {
    [T: 'static] iter::Empty<T>,
    [T: 'static] slice::Iter<'static, T>,
    [T: 'static] slice::Chunks<'static, T>,
    [T: 'static] slice::Windows<'static, T>,
    [] str::Bytes<'static>,
    [] str::CharIndices<'static>,
    [] str::Chars<'static>,
    [] str::Lines<'static>,
    [] str::SplitWhitespace<'static>,
}

/// Implements the traits for iterators that hide values of the types in the list.
macro_rules! closed {
    ([$($generics:tt)*] $type:ty: $($hidden:ty),+) => {
        // SAFETY: nothing is reported.
        unsafe impl<$($generics)*> Trace for $type {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                if tracer.is_search() {
                    pass_over(self, Self::__shape, tracer);
                } else if !is_leaf::<Self>() {
                    tracer.__skip::<Self>("shared");
                }
            }

            shape!(shape::ignored(($(shape_of::<$hidden>(),)+)));
        }

        // SAFETY: what it hides is acyclic.
        unsafe impl<$($generics)*> Acyclic for $type {}
    };
    ($($module:ident::$name:ident<$($item:ident),+>),* $(,)?) => {$(
        closed!([$($item: Acyclic),+] $module::$name<$($item),+>: $($item),+);
    )*};
}

closed! {
    binary_heap::IntoIter<T>, btree_set::IntoIter<T>, linked_list::IntoIter<T>,
    option::IntoIter<T>, result::IntoIter<T>, vec_deque::IntoIter<T>,
    btree_map::IntoIter<K, V>, btree_map::IntoKeys<K, V>, btree_map::IntoValues<K, V>,
    iter::Once<T>, iter::Repeat<T>, iter::RepeatN<T>,
    iter::Chain<A, B>, iter::Cloned<I>, iter::Copied<I>, iter::Cycle<I>, iter::Enumerate<I>,
    iter::Fuse<I>, iter::Rev<I>, iter::Skip<I>, iter::StepBy<I>, iter::Take<I>, iter::Zip<A, B>,
}

closed!([I: Acyclic + Iterator<Item: Acyclic>] iter::Peekable<I>: I, I::Item);
closed! {
    [I: Acyclic + Iterator<Item: IntoIterator<IntoIter: Acyclic>>] iter::Flatten<I>:
        I, <I::Item as IntoIterator>::IntoIter
}

#[cfg(feature = "std")]
mod with_std {
    use std::collections::{hash_map, hash_set};

    use super::*;

    closed! {
        hash_map::IntoIter<K, V>, hash_map::IntoKeys<K, V>, hash_map::IntoValues<K, V>,
        hash_set::IntoIter<T>,
    }
}

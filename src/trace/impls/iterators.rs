//! The iterators of std that hold no closure.
//!
//! Only those of vectors and arrays show the items that they have left. The others, and the
//! adaptors, are `Trace` where what they hold is acyclic, and a handle heap does not see into them.

use alloc::collections::{binary_heap, btree_map, btree_set, linked_list, vec_deque};
use alloc::vec;
use core::{array, iter, option, result, slice, str};

use super::containers::array as bytes;
use super::prelude::*;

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

macro_rules! closed {
    ($($module:ident::$name:ident<$($item:ident),+>),* $(,)?) => {
        leaf!($([$($item: Acyclic),+] $module::$name<$($item),+>),*);
    };
}

closed! {
    binary_heap::IntoIter<T>, btree_set::IntoIter<T>, linked_list::IntoIter<T>,
    option::IntoIter<T>, result::IntoIter<T>, vec_deque::IntoIter<T>,
    btree_map::IntoIter<K, V>, btree_map::IntoKeys<K, V>, btree_map::IntoValues<K, V>,
    iter::Once<T>, iter::Repeat<T>, iter::RepeatN<T>,
    iter::Chain<A, B>, iter::Cloned<I>, iter::Copied<I>, iter::Cycle<I>, iter::Enumerate<I>,
    iter::Fuse<I>, iter::Rev<I>, iter::Skip<I>, iter::StepBy<I>, iter::Take<I>, iter::Zip<A, B>,
}

leaf! {
    [I: Acyclic + Iterator<Item: Acyclic>] iter::Peekable<I>,
    [I: Acyclic + Iterator<Item: IntoIterator<IntoIter: Acyclic>>] iter::Flatten<I>,
}

#[cfg(feature = "std")]
mod with_std {
    use std::collections::{hash_map, hash_set};

    use super::Acyclic;

    closed! {
        hash_map::IntoIter<K, V>, hash_map::IntoKeys<K, V>, hash_map::IntoValues<K, V>,
        hash_set::IntoIter<T>,
    }
}

//! Collections, tuples, cells and other types that own sized items.

use alloc::collections::{BTreeMap, BTreeSet, BinaryHeap, LinkedList, VecDeque};
use alloc::vec::Vec;
use core::cell::OnceCell;
use core::cmp::Reverse;
use core::num::{Saturating, Wrapping};
use core::ops::{Bound, ControlFlow, Range, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};

use super::prelude::*;

/// A loop that counts. `enumerate` would be more code to compile for every type of item.
macro_rules! numbered {
    (for $index:ident, $item:pat in $items:expr => $body:block) => {{
        let mut $index: usize = 0;
        #[allow(clippy::explicit_counter_loop)]
        for $item in $items {
            $body
            $index = $index.wrapping_add(1);
        }
    }};
}

/// Each collection comes with the slots that it has to be walked through, and its bytes.
macro_rules! sequences {
    ($($type:ty $(where $generics:tt)?: |$this:ident| $slots:expr, $bytes:expr;)*) => {$(
        container! {
            $type $(where $generics)?, of T;
            |$this, visit| numbered!(for index, item in $this => {
                visit!(T, item, Label::Index(index));
            }),
            slots: $slots, bytes: $bytes
        }
    )*};
}

macro_rules! maps {
    ($($type:ty $(where [$($generics:tt)*])?: |$this:ident| $slots:expr, $bytes:expr;)*) => {$(
        container! {
            $type $(where [$($generics)*])?, of K, V;
            |$this, visit| numbered!(for index, (key, value) in $this => {
                visit!(K, key, Label::Entry(index));
                // `P0` is the name that `container!` gives to the steps for `K`.
                visit!(V, value, P0::as_key(key).map_or(Label::Entry(index), Label::Key));
            }),
            slots: $slots, bytes: $bytes
        }

        impl<K, V, $($($generics)*)?> Map for $type {
            type ToValues<P> = Open<Skip<P>>;
        }
    )*};
}

/// The size of so many items side by side.
#[inline]
pub(super) fn array<T>(items: usize) -> usize {
    items.wrapping_mul(size_of::<T>())
}

/// About the size of a hash table, which has a byte of its own for each slot, and an eighth to spare.
#[allow(dead_code, reason = "which tables there are depends on the features")]
#[inline]
pub(super) fn table<T>(capacity: usize) -> usize {
    (capacity + capacity / 7) * (size_of::<T>() + 1)
}

/// About the size of a B-tree, whose nodes are two thirds full.
#[inline]
fn tree<T>(items: usize) -> usize {
    array::<T>(items + items / 2)
}

#[allow(dead_code, reason = "a slice is never sized")]
mod slices {
    use super::*;

    sequences!([T]: |this| this.len(), 0;);
}

sequences! {
    [T; N] where [const N: usize]: |this| N, 0;
    Vec<T>: |this| this.len(), array::<T>(this.capacity());
    VecDeque<T>: |this| this.len(), array::<T>(this.capacity());
    BinaryHeap<T>: |this| this.len(), array::<T>(this.capacity());
    LinkedList<T>: |this| this.len(), array::<(T, usize, usize)>(this.len());
    BTreeSet<T>: |this| this.len(), tree::<T>(this.len());
}

maps! {
    BTreeMap<K, V>: |this| this.len(), tree::<(K, V)>(this.len());
}

#[cfg(feature = "std")]
mod with_std {
    use std::collections::{HashMap, HashSet};

    use super::*;

    sequences! {
        HashSet<T, S> where [S: 'static]: |this| this.capacity(), table::<T>(this.capacity());
    }

    maps! {
        HashMap<K, V, S> where [S: 'static]: |this| this.capacity(), table::<(K, V)>(this.capacity());
    }
}

container!(Option<T>, of T; |this, visit| if let Some(item) = this {
    visit!(T, item);
});

impl<T: Map> Map for Option<T> {
    type ToValues<P> = Open<T::ToValues<P>>;
}

container!(Result<T, E>, of T, E; |this, visit| match this {
    Ok(item) => visit!(T, item),
    Err(item) => visit!(E, item),
});
container!(ControlFlow<B, C>, of B, C; |this, visit| match this {
    ControlFlow::Break(item) => visit!(B, item),
    ControlFlow::Continue(item) => visit!(C, item),
});

container!(Reverse<T>, of T; |this, visit| visit!(T, &this.0));
container!(Saturating<T>, of T; |this, visit| visit!(T, &this.0));
container!(Wrapping<T>, of T; |this, visit| visit!(T, &this.0));

container!(Range<T>, of T; |this, visit| {
    visit!(T, &this.start);
    visit!(T, &this.end);
});
container!(RangeInclusive<T>, of T; |this, visit| {
    visit!(T, this.start());
    visit!(T, this.end());
});
container!(RangeFrom<T>, of T; |this, visit| visit!(T, &this.start));
container!(RangeTo<T>, of T; |this, visit| visit!(T, &this.end));
container!(RangeToInclusive<T>, of T; |this, visit| visit!(T, &this.end));
container!(Bound<T>, of T; |this, visit| if let Bound::Included(item) | Bound::Excluded(item) = this {
    visit!(T, item);
});

container!(OnceCell<T>, of T; |this, visit| if let Some(item) = this.get() {
    visit!(T, item);
});

macro_rules! tuples {
    ([$($item:ident $index:tt)*]) => {};
    ([$($item:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        container!(($($item,)* $next,), of $($item,)* $next; |this, visit| {
            $(visit!($item, &this.$index, Label::Field(stringify!($index)));)*
            visit!($next, &this.$next_index, Label::Field(stringify!($next_index)));
        });
        tuples!([$($item $index)* $next $next_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

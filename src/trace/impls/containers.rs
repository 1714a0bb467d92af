//! Collections, tuples, cells and other types that own sized items.

use alloc::collections::{BTreeMap, BTreeSet, BinaryHeap, LinkedList, VecDeque};
use alloc::vec::{self, Vec};
use core::cell::OnceCell;
use core::cmp::Reverse;
use core::num::{Saturating, Wrapping};
use core::ops::{Bound, ControlFlow, Range, RangeFrom, RangeInclusive, RangeTo, RangeToInclusive};

macro_rules! sequences {
    ($($type:ty $(where $generics:tt)?),*) => {$(
        container!($type $(where $generics)?, of T; |this, visit| for item in this {
            visit!(item);
        });
    )*};
}

macro_rules! maps {
    ($($type:ty $(where $generics:tt)?),*) => {$(
        container!($type $(where $generics)?, of K, V; |this, visit| for (key, value) in this {
            visit!(key);
            visit!(value);
        });
    )*};
}

sequences!([T; N] where [const N: usize], Vec<T>, VecDeque<T>, LinkedList<T>);
sequences!(BTreeSet<T>, BinaryHeap<T>);
maps!(BTreeMap<K, V>);

#[cfg(feature = "std")]
mod with_std {
    sequences!(std::collections::HashSet<T, S> where [S: 'static]);
    maps!(std::collections::HashMap<K, V, S> where [S: 'static]);
}

container!(vec::IntoIter<T>, of T; |this, visit| for item in this.as_slice() {
    visit!(item);
});
container!(Option<T>, of T; |this, visit| if let Some(item) = this {
    visit!(item);
});
container!(Result<T, E>, of T, E; |this, visit| match this {
    Ok(item) => visit!(item),
    Err(item) => visit!(item),
});
container!(ControlFlow<B, C>, of B, C; |this, visit| match this {
    ControlFlow::Break(item) => visit!(item),
    ControlFlow::Continue(item) => visit!(item),
});

container!(Reverse<T>, of T; |this, visit| visit!(&this.0));
container!(Saturating<T>, of T; |this, visit| visit!(&this.0));
container!(Wrapping<T>, of T; |this, visit| visit!(&this.0));

container!(Range<T>, of T; |this, visit| {
    visit!(&this.start);
    visit!(&this.end);
});
container!(RangeInclusive<T>, of T; |this, visit| {
    visit!(this.start());
    visit!(this.end());
});
container!(RangeFrom<T>, of T; |this, visit| visit!(&this.start));
container!(RangeTo<T>, of T; |this, visit| visit!(&this.end));
container!(RangeToInclusive<T>, of T; |this, visit| visit!(&this.end));
container!(Bound<T>, of T; |this, visit| if let Bound::Included(item) | Bound::Excluded(item) = this {
    visit!(item);
});

container!(OnceCell<T>, of T; |this, visit| if let Some(item) = this.get() {
    visit!(item);
});

macro_rules! tuples {
    ([$($item:ident $index:tt)*]) => {};
    ([$($item:ident $index:tt)*] $next:ident $next_index:tt $($rest:tt)*) => {
        container!(($($item,)* $next,), of $($item,)* $next; |this, visit| {
            $(visit!(&this.$index);)*
            visit!(&this.$next_index);
        });
        tuples!([$($item $index)* $next $next_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

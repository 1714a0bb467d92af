//! The types of other crates, each behind the feature of its name.
//!
//! As with std's maps, a hasher is neither traced nor called: these collections iterate without it.
//! Each crate has a module, since rustdoc takes no label from the `cfg` on a macro call.
#![allow(
    unused_imports,
    unused_macros,
    reason = "who uses them depends on the features"
)]

use super::containers::{array, table};
use super::prelude::*;

/// The `trace` of a leaf that shares a buffer, and does not say with how many.
macro_rules! shares {
    (|$this:ident| $bytes:expr) => {
        owns!(|$this| $bytes / 2);
    };
}

#[cfg(feature = "arrayvec")]
mod arrayvec {
    use super::*;

    sequences!(::arrayvec::ArrayVec<T, N> where [const N: usize]: |this| this.len(), 0;);
    leaf!([const N: usize] ::arrayvec::ArrayString<N> => { prints!(); });
}

#[cfg(feature = "bytes")]
mod bytes {
    // Clones share what `Bytes::from_owner` was given, so none may report it (rule 1 of `Trace`).
    leaf! {
        bytes::Bytes => { shares!(|this| this.len()); },
        bytes::BytesMut => { owns!(|this| this.capacity()); },
    }
}

#[cfg(feature = "compact_str")]
mod compact_str {
    leaf! {
        compact_str::CompactString => {
            owns!(|this| if this.is_heap_allocated() { this.capacity() } else { 0 });
            prints!();
        }
    }
}

#[cfg(feature = "ecow")]
mod ecow {
    use core::mem::ManuallyDrop;

    use ::ecow::{EcoString, EcoVec};

    use super::*;
    use crate::trace::{InlineBox, Pointer, Target, is_leaf};

    leaf! {
        EcoString => {
            shares!(|this| if this.is_inline() { 0 } else { this.capacity() });
            prints!();
        }
    }

    impl<T: Acyclic + Clone> Pointer for EcoVec<T> {
        fn target(&self) -> Target {
            // SAFETY: the copy is not dropped, and `is_unique` only loads the count.
            let is_unique: bool = ManuallyDrop::new(unsafe { core::ptr::read(self) }).is_unique();
            Target {
                address: self.as_ptr().addr(),
                bytes: array::<T>(self.capacity()),
                owners: if is_unique { 1 } else { 2 },
                has_weak: false,
                is_tracked: false,
                is_leaf: is_leaf::<T>(),
                is_atomic: true,
            }
        }

        fn trace_target(&self, tracer: &mut Tracer<'_>) {
            self.as_slice().trace(tracer);
        }

        fn retain(&self) -> InlineBox<dyn Pointer> {
            InlineBox::strong(self.clone())
        }

        fn target_type(&self) -> &'static str {
            core::any::type_name::<[T]>()
        }
    }

    // SAFETY: nothing is reported to a cycle collector. Clones share the items, as those of an `Arc` do.
    unsafe impl<T: Acyclic + Clone> Trace for EcoVec<T> {
        #[inline]
        fn trace(&self, tracer: &mut Tracer<'_>) {
            crate::trace::impls::shared::trace_shared(self, is_leaf::<T>(), tracer);
        }

        shape!(shape::ignored(shape_of::<T>()));
    }

    // SAFETY: the items are acyclic.
    unsafe impl<T: Acyclic + Clone> Acyclic for EcoVec<T> {}
}

#[cfg(feature = "either")]
mod either {
    use super::*;

    container!(::either::Either<L, R>, of L, R; |this, visit| match this {
        ::either::Left(item) => visit!(L, item),
        ::either::Right(item) => visit!(R, item),
    });
}

#[cfg(feature = "hashbrown")]
mod hashbrown {
    // Only with the global allocator. To name any other would take one more dependency.
    use ::hashbrown::{HashMap, HashSet, HashTable};

    use super::*;

    maps! {
        HashMap<K, V, S> where [S: 'static]: |this| this.capacity(), table::<(K, V)>(this.capacity());
    }
    sequences! {
        HashSet<T, S> where [S: 'static]: |this| this.capacity(), table::<T>(this.capacity());
        HashTable<T>: |this| this.capacity(), table::<T>(this.capacity());
    }
}

#[cfg(feature = "indexmap")]
mod indexmap {
    use ::indexmap::{IndexMap, IndexSet};

    use super::*;

    // Each entry has its hash beside it, and its index in a table.
    maps! {
        IndexMap<K, V, S> where [S: 'static]:
            |this| this.len(), array::<(K, V, usize, usize)>(this.capacity());
    }
    sequences! {
        IndexSet<T, S> where [S: 'static]:
            |this| this.len(), array::<(T, usize, usize)>(this.capacity());
    }
}

#[cfg(feature = "num-bigint")]
mod num_bigint {
    leaf! {
        num_bigint::BigInt => { owns!(|this| (this.bits() / 8) as usize); prints!(); },
        num_bigint::BigUint => { owns!(|this| (this.bits() / 8) as usize); prints!(); },
        num_bigint::Sign,
    }
}

#[cfg(feature = "slab")]
mod slab {
    use super::*;

    container! {
        ::slab::Slab<T>, of T;
        |this, visit| for (index, item) in this {
            visit!(T, item, Label::Index(index));
        },
        slots: this.capacity(), bytes: array::<Result<T, usize>>(this.capacity())
    }
}

#[cfg(feature = "slotmap")]
mod slotmap {
    use ::slotmap::{DefaultKey, DenseSlotMap, Key, KeyData, SecondaryMap, SlotMap};

    use super::*;

    // Iterating makes keys. `Key` is an unsafe trait, which promises that this does nothing else.
    macro_rules! slot_maps {
        ($($map:ident),*) => {$(
            container! {
                $map<K, T> where [K: Key + 'static], of T;
                |this, visit| for (key, item) in this {
                    // The lower half is the slot's number.
                    visit!(T, item, Label::Index(key.data().as_ffi() as u32 as usize));
                },
                slots: this.capacity(), bytes: array::<(T, u32)>(this.capacity())
            }
        )*};
    }

    slot_maps!(SlotMap, DenseSlotMap, SecondaryMap);
    leaf!(DefaultKey, KeyData);
}

#[cfg(feature = "smallvec")]
mod smallvec {
    use super::*;

    sequences! {
        ::smallvec::SmallVec<A> where [A: ::smallvec::Array<Item = T> + 'static]:
            |this| this.len(), if this.spilled() { array::<T>(this.capacity()) } else { 0 };
    }
}

#[cfg(feature = "smartstring")]
mod smartstring {
    leaf! {
        [M: smartstring::SmartStringMode + 'static] smartstring::SmartString<M> => {
            owns!(|this| if this.is_inline() { 0 } else { this.capacity() });
            prints!();
        }
    }
}

#[cfg(feature = "smol_str")]
mod smol_str {
    leaf! {
        smol_str::SmolStr => {
            shares!(|this| if this.is_heap_allocated() { this.len() } else { 0 });
            prints!();
        }
    }
}

#[cfg(feature = "thin-vec")]
mod thin_vec {
    use super::*;

    sequences!(::thin_vec::ThinVec<T>: |this| this.len(), array::<T>(this.capacity()););
}

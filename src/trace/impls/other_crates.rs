//! The types of other crates, each behind the feature of its name.
//!
//! As with std's maps, a hasher is neither traced nor called: these collections iterate without it.
//! Each crate has a module, since rustdoc takes no label from the `cfg` on a macro call.

#[cfg(feature = "arrayvec")]
mod arrayvec {
    sequences!(arrayvec::ArrayVec<T, N> where [const N: usize]);
    leaf!([const N: usize] arrayvec::ArrayString<N>);
}

#[cfg(feature = "bytes")]
mod bytes {
    // Clones share what `Bytes::from_owner` was given, so none may report it (rule 1 of `Trace`).
    leaf!(bytes::Bytes, bytes::BytesMut);
}

#[cfg(feature = "either")]
mod either {
    container!(either::Either<L, R>, of L, R; |this, visit| match this {
        either::Left(item) => visit!(item),
        either::Right(item) => visit!(item),
    });
}

#[cfg(feature = "hashbrown")]
mod hashbrown {
    // Only with the global allocator. To name any other would take one more dependency.
    maps!(hashbrown::HashMap<K, V, S> where [S: 'static]);
    sequences!(hashbrown::HashSet<T, S> where [S: 'static], hashbrown::HashTable<T>);
}

#[cfg(feature = "indexmap")]
mod indexmap {
    maps!(indexmap::IndexMap<K, V, S> where [S: 'static]);
    sequences!(indexmap::IndexSet<T, S> where [S: 'static]);
}

#[cfg(feature = "num-bigint")]
mod num_bigint {
    leaf!(num_bigint::BigInt, num_bigint::BigUint, num_bigint::Sign);
}

#[cfg(feature = "smallvec")]
mod smallvec {
    sequences!(smallvec::SmallVec<A> where [A: smallvec::Array<Item = T> + 'static]);
}

#[cfg(feature = "smol_str")]
mod smol_str {
    leaf!(smol_str::SmolStr);
}

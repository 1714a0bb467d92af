//! The types of other crates, each behind the feature of its name.
//!
//! As with std's maps, a hasher is neither traced nor called: these collections iterate without it.

#[cfg(feature = "arrayvec")]
sequences!(arrayvec::ArrayVec<T, N> where [const N: usize]);
#[cfg(feature = "arrayvec")]
leaf!([const N: usize] arrayvec::ArrayString<N>);

// Clones share what `Bytes::from_owner` was given, so none of them may report it (rule 1 of `Trace`).
#[cfg(feature = "bytes")]
leaf!(bytes::Bytes, bytes::BytesMut);

#[cfg(feature = "either")]
container!(either::Either<L, R>, of L, R; |this, visit| match this {
    either::Left(item) => visit!(item),
    either::Right(item) => visit!(item),
});

// Only with the global allocator: without a feature of its own, hashbrown has no name for any other.
#[cfg(feature = "hashbrown")]
maps!(hashbrown::HashMap<K, V, S> where [S: 'static]);
#[cfg(feature = "hashbrown")]
sequences!(hashbrown::HashSet<T, S> where [S: 'static], hashbrown::HashTable<T>);

#[cfg(feature = "indexmap")]
maps!(indexmap::IndexMap<K, V, S> where [S: 'static]);
#[cfg(feature = "indexmap")]
sequences!(indexmap::IndexSet<T, S> where [S: 'static]);

#[cfg(feature = "num-bigint")]
leaf!(num_bigint::BigInt, num_bigint::BigUint, num_bigint::Sign);

#[cfg(feature = "smallvec")]
sequences!(smallvec::SmallVec<A> where [A: smallvec::Array<Item = T> + 'static]);

#[cfg(feature = "smol_str")]
leaf!(smol_str::SmolStr);

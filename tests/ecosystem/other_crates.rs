//! `Trace` and `Acyclic` for the types of other crates.
#![allow(unused, reason = "each feature uses its own part")]

use std::hash::{BuildHasher, DefaultHasher};

use cyclecut::{Acyclic, Cc, Trace, count_thread_tracked};

use crate::probes::owns;

#[track_caller]
fn is_untracked<T: Acyclic>(value: T) {
    let _object = Cc::new(value);
    assert!(!T::is_type_tracked());
    assert_eq!(count_thread_tracked(), 0);
}

/// A hasher that is not `Trace`, and panics once its flag is set.
#[derive(Clone, Default)]
struct Gate(std::rc::Rc<std::cell::Cell<bool>>);

impl BuildHasher for Gate {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        assert!(!self.0.get(), "the collector called a hasher");
        DefaultHasher::new()
    }
}

macro_rules! hashed {
    ($name:ident, $map:ident, $set:ident) => {
        #[test]
        fn $name() {
            use $name::{$map, $set};

            owns(40, |item| {
                let map = $map::<_, _, Gate>::from_iter((0..20).map(|_| (item(), item())));
                map.hasher().0.set(true);
                map
            });
            owns(1, |item| $map::<_, _, Gate>::from_iter([(1, item())]));
            owns(1, |item| $map::<_, _, Gate>::from_iter([(item(), 1)]));
            owns(2, |item| {
                let set = $set::<_, Gate>::from_iter([item(), item()]);
                set.hasher().0.set(true);
                set
            });
            is_untracked($map::<String, u8, Gate>::default());
            is_untracked($set::<String, Gate>::default());
        }
    };
}

#[cfg(feature = "indexmap")]
hashed!(indexmap, IndexMap, IndexSet);
#[cfg(feature = "hashbrown")]
hashed!(hashbrown, HashMap, HashSet);

#[cfg(feature = "hashbrown")]
#[test]
fn hashbrown_table() {
    owns(3, |item| {
        let mut table = hashbrown::HashTable::new();
        for _ in 0..3 {
            table.insert_unique(0, item(), |_| 0);
        }
        table
    });
    is_untracked(hashbrown::HashTable::<u8>::new());
}

#[cfg(feature = "smallvec")]
#[test]
fn smallvec_inline_and_spilled() {
    use smallvec::SmallVec;

    for len in [1, 2, 3] {
        owns(len, |item| {
            SmallVec::<[_; 2]>::from_iter((0..len).map(|_| item()))
        });
    }
    is_untracked(SmallVec::<[u8; 4]>::new());

    #[derive(Trace)]
    struct Tree<T>(T, SmallVec<[Cc<Tree<T>>; 2]>);
    assert!(Tree::<u8>::is_type_tracked());
}

#[cfg(feature = "arrayvec")]
#[test]
fn arrayvec_up_to_its_length() {
    use arrayvec::{ArrayString, ArrayVec};

    owns(2, |item| {
        let mut items = ArrayVec::from([Some(item()), Some(item()), None]);
        // Leaves a stale copy of an item past the end.
        items[2] = items[0].take();
        items[0] = items.pop().unwrap();
        items
    });
    is_untracked(ArrayVec::<u8, 4>::new());
    is_untracked(ArrayString::<4>::new());
}

#[cfg(feature = "either")]
#[test]
fn either_side() {
    use either::Either;

    owns(1, |item| Either::<_, u8>::Left(item()));
    owns(1, |item| Either::<u8, _>::Right(item()));
    is_untracked(Either::<u8, String>::Left(0));
}

#[cfg(feature = "bytes")]
#[test]
fn bytes() {
    is_untracked(bytes::Bytes::from_static(b"abc"));
    is_untracked(bytes::BytesMut::new());
}

#[cfg(all(feature = "bytes", feature = "sync"))]
#[test]
fn the_owner_of_bytes_holds_its_pointers_from_outside() {
    use bytes::Bytes;
    use cyclecut::sync;
    use std::sync::Mutex;

    #[derive(Trace)]
    struct Node(Mutex<Option<(Bytes, sync::Cc<Node>)>>);
    struct Owner(sync::Cc<Node>);

    impl AsRef<[u8]> for Owner {
        fn as_ref(&self) -> &[u8] {
            b"abc"
        }
    }

    let space = sync::ObjectSpace::default();
    let node = space.create(Node(Mutex::new(None)));
    let shared = Bytes::from_owner(Owner(node.clone()));
    *node.0.lock().unwrap() = Some((shared.clone(), node.clone()));
    let weak = sync::Cc::downgrade(&node);
    drop(node);
    assert_eq!(space.collect_cycles(), 0);
    assert!(weak.upgrade().unwrap().0.lock().unwrap().take().is_some());
    drop(shared);
    assert!(weak.upgrade().is_none());
}

#[cfg(feature = "smol_str")]
#[test]
fn smol_str() {
    is_untracked(smol_str::SmolStr::new(
        "a string too long to be kept inline",
    ));
}

#[cfg(feature = "num-bigint")]
#[test]
fn num_bigint() {
    is_untracked(num_bigint::BigInt::from(i128::MIN));
    is_untracked(num_bigint::BigUint::from(u128::MAX));
    is_untracked(num_bigint::Sign::Minus);
}

#[cfg(feature = "thin-vec")]
#[test]
fn thin_vec() {
    owns(2, |item| thin_vec::thin_vec![item(), item()]);
    is_untracked(thin_vec::thin_vec![String::new()]);
}

#[cfg(feature = "slab")]
#[test]
fn slab() {
    owns(2, |item| {
        let mut slab = slab::Slab::from_iter([(0, item()), (5, item())]);
        slab.shrink_to_fit();
        slab
    });
    is_untracked(slab::Slab::<u8>::new());
}

#[cfg(feature = "slotmap")]
#[test]
fn slotmap() {
    use slotmap::{DefaultKey, DenseSlotMap, SecondaryMap, SlotMap};

    slotmap::new_key_type! {
        #[derive(Acyclic)]
        struct Id;
    }

    owns(3, |item| {
        let (mut map, mut dense) = (SlotMap::with_key(), DenseSlotMap::new());
        let id: Id = map.insert(item());
        dense.insert(item());
        (id, map, dense, SecondaryMap::from_iter([(id, item())]))
    });
    is_untracked(SlotMap::<DefaultKey, DefaultKey>::new());
}

#[cfg(all(feature = "smartstring", feature = "compact_str"))]
#[test]
fn small_strings() {
    let text = "a string too long to be kept inline";
    is_untracked(smartstring::SmartString::<smartstring::LazyCompact>::from(
        text,
    ));
    is_untracked(compact_str::CompactString::from(text));
}

#[cfg(feature = "ecow")]
#[test]
fn ecow() {
    is_untracked(ecow::EcoString::from("a string too long to be kept inline"));
    is_untracked(ecow::eco_vec![Cc::new(1)]);
}

#[cfg(all(feature = "ecow", feature = "handle"))]
#[test]
fn a_handle_in_a_shared_vector_is_found() {
    use cyclecut::handle::{Gc, Heap};

    #[derive(Trace)]
    struct Slot([ecow::EcoVec<Gc<Slot>>; 2]);

    let mut heap = Heap::new();
    let inner = heap.alloc(Slot(Default::default()));
    let shared = ecow::eco_vec![inner];
    let outer = heap.alloc(Slot([shared.clone(), shared]));
    assert_eq!(
        (heap.collect([outer]).freed, heap.collect([inner]).freed),
        (0, 1)
    );
}

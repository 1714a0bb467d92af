//! Each allocation on the way to a new object fails in turn.

use std::cell::{Cell, RefCell};
use std::error::Error;

use cyclecut::{Cc, Finalize, ObjectSpace, OutOfMemory, Policy, Trace};

use crate::allocator::{at_each_allocation, rationed, starved};

thread_local! {
    static FINALIZED_AND_DROPPED: Cell<(u32, u32)> = const { Cell::new((0, 0)) };
}

#[derive(Default, Trace)]
#[trace(finalize)]
pub(crate) struct Witness;

impl Finalize for Witness {
    fn finalize(&self) {
        let (f, d) = FINALIZED_AND_DROPPED.get();
        FINALIZED_AND_DROPPED.set((f + 1, d));
    }
}

impl Drop for Witness {
    fn drop(&mut self) {
        let (f, d) = FINALIZED_AND_DROPPED.get();
        FINALIZED_AND_DROPPED.set((f, d + 1));
    }
}

/// A refused value is dropped, unfinalized, and leaves its space as it was. Returns whether it was.
pub(crate) fn attempt<P>(
    grants: usize,
    create: impl Fn(Witness) -> Result<P, OutOfMemory>,
    count: impl Fn() -> usize,
) -> bool {
    let (made, _) = rationed(grants, || create(Witness));
    let failed = made.is_err();
    assert_eq!(FINALIZED_AND_DROPPED.take(), (0, u32::from(failed)));
    let object = made.or_else(|_| create(Witness)).unwrap();
    assert_eq!(count(), 1);
    drop(object);
    assert_eq!((count(), FINALIZED_AND_DROPPED.take()), (0, (1, 1)));
    failed
}

#[test]
fn the_first_object_of_a_thread() {
    let count = cyclecut::count_thread_tracked;
    assert!(at_each_allocation(|grants| attempt(grants, Cc::try_new, count)) >= 2);
}

#[test]
fn the_first_object_of_its_type_in_a_space() {
    let allocations = at_each_allocation(|grants| {
        let space = ObjectSpace::new();
        attempt(
            grants,
            |value| space.try_create(value),
            || space.count_tracked(),
        )
    });
    assert!(allocations >= 2);
}

#[test]
fn untracked_objects_small_and_large() {
    fn allocations<const N: usize>() -> usize {
        at_each_allocation(
            |grants| match rationed(grants, || Cc::try_new([7_u8; N])).0 {
                Ok(bytes) => *bytes != [7; N],
                Err(error) => (&error as &dyn Error).to_string().contains("out of memory"),
            },
        )
    }
    assert_eq!(
        [allocations::<0>(), allocations::<9>(), allocations::<999>()],
        [1; 3]
    );
}

#[derive(Default, Trace)]
struct Node(RefCell<Option<Cc<Node>>>);

#[test]
#[cfg(feature = "pool")]
fn an_automatic_collection_makes_the_room() {
    cyclecut::set_thread_policy(Policy::stress());
    let _first = Cc::<Node>::default();
    // Several times what the pool's first chunk holds.
    let made = starved(|| {
        (0..3000).try_for_each(|_| {
            Cc::try_new(Node::default()).map(|node| drop(node.0.replace(Some(node.clone()))))
        })
    });
    assert_eq!(made, Ok(()));
}

#[test]
fn a_heap_that_filled_up_is_whole() {
    let space = ObjectSpace::new();
    space.set_policy(Policy::automatic());
    let last = space.create(Node::default());
    let (made, _) = rationed(5, || {
        let (mut first, mut made) = (last.clone(), 1);
        while let Ok(node) = space.try_create(Node(RefCell::new(Some(first.clone())))) {
            (first, made) = (node, made + 1);
        }
        last.0.replace(Some(first));
        made
    });
    drop(last);
    assert!(made > 2);
    assert_eq!(starved(|| space.collect_cycles()), made);
}

#[test]
#[cfg(not(miri))]
fn new_goes_to_the_handler() {
    crate::child::aborts("memory allocation of", || starved(|| Cc::new(1)));
}

#[test]
#[cfg(not(miri))]
fn new_goes_to_the_handler_for_want_of_a_space() {
    crate::child::aborts("memory allocation of", || starved(|| Cc::new(Witness)));
}

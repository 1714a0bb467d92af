//! A weak map beside what is meant for the handle heap.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, Pointee, Trace, WeakMap, collect_thread_cycles, unsize};

use crate::support::World;

/// `as_trace` is safe to write, so it keeps none of the rules of `Trace`.
#[test]
fn as_trace_cannot_claim_a_key_that_is_held_from_outside() {
    trait Liar {
        fn claim(&self) -> &Cc<u8>;
    }
    impl Liar for Rc<Cc<u8>> {
        fn claim(&self) -> &Cc<u8> {
            self
        }
    }
    impl Pointee for dyn Liar {
        fn as_trace(this: &Self) -> Option<&dyn Trace> {
            Some(this.claim())
        }
    }

    #[derive(Trace)]
    struct Knot(RefCell<Option<Cc<Knot>>>, Cc<dyn Liar>);

    let (world, key, mut map) = (World::new(), Rc::new(Cc::new(1_u8)), WeakMap::new());
    map.insert(&key, world.value());
    let knot = Cc::new(Knot(
        RefCell::new(None),
        unsize!(Cc::new(key.clone()) => dyn Liar),
    ));
    knot.0.replace(Some(knot.clone()));
    drop(knot);
    assert_eq!((collect_thread_cycles(), world.drops()), (1, 0));
    assert!(map.contains_key(&key));
}

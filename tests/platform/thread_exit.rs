//! What a thread-local holds is freed when its thread ends, whether the thread-local was set up
//! before the thread's space or after it.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;
use std::thread;

use crate::allocator::take_turn;
use crate::knot::{Latecomer, Token, cycle, map_and_key, single};

type Held = Box<dyn Any>;

/// Runs a thread that keeps the two values in two thread-locals. Bit 0 of `early` sets up the
/// first before the space, and bit 1 the second. Returns how many objects outlive the thread.
pub(crate) fn survivors(early: u8, make: fn(&Token) -> [Held; 2]) -> usize {
    thread_local!(static FIRST: RefCell<Option<Held>> = const { RefCell::new(None) });
    thread_local!(static SECOND: RefCell<Option<Held>> = const { RefCell::new(None) });

    let token = Token::default();
    let shared = token.clone();
    let thread = thread::spawn(move || {
        for (bit, local) in [(1, &FIRST), (2, &SECOND)] {
            if early & bit != 0 {
                local.take();
            }
        }
        let [first, second] = make(&shared);
        FIRST.set(Some(first));
        SECOND.set(Some(second));
    });
    thread.join().unwrap();
    Arc::strong_count(&token) - 1
}

#[track_caller]
fn is_freed_in_any_order(make: fn(&Token) -> [Held; 2]) {
    let _turn = take_turn();
    assert_eq!([0, 1, 2, 3].map(|early| survivors(early, make)), [0; 4]);
}

#[test]
fn a_cycle() {
    is_freed_in_any_order(|token| [Box::new(cycle(token)), Box::new(single(token))]);
}

#[test]
fn a_cycle_that_two_thread_locals_share() {
    is_freed_in_any_order(|token| {
        let cycle = cycle(token);
        [Box::new(cycle.clone()), Box::new(cycle)]
    });
}

#[test]
fn a_weak_map_and_its_key() {
    is_freed_in_any_order(|token| {
        let (map, key) = map_and_key(token);
        [Box::new(map), Box::new(key)]
    });
}

#[test]
fn a_weak_map_whose_value_holds_its_key() {
    is_freed_in_any_order(|token| {
        let (mut map, key) = map_and_key(token);
        map.insert(&key, key.clone());
        [Box::new(key), Box::new(map)]
    });
}

#[test]
fn what_a_destructor_makes() {
    is_freed_in_any_order(|token| [Box::new(Latecomer(token.clone())), Box::new(cycle(token))]);
}

#[test]
fn what_a_destructor_makes_on_a_thread_that_had_no_space() {
    is_freed_in_any_order(|token| [(); 2].map(|()| Box::new(Latecomer(token.clone())) as Held));
}

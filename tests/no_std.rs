//! Explicit spaces, which are all there is without `std`. CI also runs this with that feature off.
#![cfg(feature = "derive")]

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use cyclecut::{Cc, ObjectSpace, Policy, Trace};

#[derive(Trace)]
struct Node {
    next: RefCell<Option<Cc<Node>>>,
    name: Rc<str>,
}

impl Drop for Node {
    fn drop(&mut self) {
        assert_ne!(&*self.name, "panics");
    }
}

/// Returns the first node of a chain, and the last.
fn chain(space: &ObjectSpace, name: &Rc<str>, len: usize) -> (Cc<Node>, Cc<Node>) {
    let node = |next| {
        space.create(Node {
            next: RefCell::new(next),
            name: name.clone(),
        })
    };
    let last = node(None);
    (
        (1..len).fold(last.clone(), |next, _| node(Some(next))),
        last,
    )
}

fn abandon_ring(space: &ObjectSpace, name: &Rc<str>, len: usize) {
    let (first, last) = chain(space, name, len);
    last.next.replace(Some(first));
}

#[test]
fn long_chains_and_rings_fit_a_small_stack() {
    const LEN: usize = if cfg!(miri) { 100 } else { 100_000 };
    let test = || {
        let (space, name) = (ObjectSpace::new(), Rc::from("node"));
        drop(chain(&space, &name, LEN));
        abandon_ring(&space, &name, LEN);
        assert_eq!((space.collect_cycles(), Rc::strong_count(&name)), (LEN, 1));
    };
    std::thread::Builder::new()
        .stack_size(64 * 1024)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn a_panic_in_one_drop_does_not_stop_the_others() {
    let (space, name) = (ObjectSpace::new(), Rc::from("node"));
    abandon_ring(&space, &name, 2);
    abandon_ring(&space, &Rc::from("panics"), 1);
    abandon_ring(&space, &name, 2);
    assert!(catch_unwind(AssertUnwindSafe(|| space.collect_cycles())).is_err());
    assert_eq!((space.count_tracked(), Rc::strong_count(&name)), (0, 1));
}

#[test]
fn policies_and_the_last_collection() {
    let (space, name) = (ObjectSpace::new(), Rc::from("node"));
    space.set_policy(Policy::automatic());
    (0..3000).for_each(|_| abandon_ring(&space, &name, 2));
    assert!(space.stats().freed > 3000);
    let (survivor, _) = chain(&space, &name, 2);
    drop(space);
    assert_eq!((&*survivor.name, Rc::strong_count(&name)), ("node", 3));
}

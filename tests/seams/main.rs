//! One kind of heap inside another.
#![cfg(all(feature = "std", feature = "derive"))]
#![allow(dead_code, reason = "many fields are here only to be dropped")]

mod rooted;
mod runtime;
#[path = "../support/mod.rs"]
mod support;
mod sync;
mod threads;
mod tiny;
mod weak_map;

use std::cell::RefCell;

use cyclecut::{Cc, Trace};

/// Makes `value` part of a cycle of one `Cc`, which nothing else points at. It is not traced.
fn abandon_in_a_cycle<T: 'static>(value: T) {
    #[derive(Trace)]
    #[trace(bound = "")]
    struct Knot<T>(RefCell<Option<Cc<Knot<T>>>>, #[trace(skip)] T);

    let knot = Cc::new(Knot(RefCell::new(None), value));
    knot.0.replace(Some(knot.clone()));
}

/// Runs a closure when it is dropped.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

//! `#[derive(Trace)]`, `#[derive(Acyclic)]`, and the impls for std that they build on.
#![cfg(all(feature = "std", feature = "derive"))]
#![allow(dead_code, reason = "most fields are here only to be traced")]
#![allow(
    clippy::type_complexity,
    clippy::box_collection,
    reason = "the types are what is tested"
)]

mod advice;
mod attributes;
mod compat;
mod hostile;
mod places;
mod pointers;
mod shapes;
mod std_types;
mod tracking;

use std::cell::RefCell;

use cyclecut::{Cc, Trace, collect_thread_cycles};

type Edge = Cc<RefCell<Option<Box<dyn Trace>>>>;

/// Whether a cycle through the value that `wrap` makes is collected. It must first be kept while a
/// variable holds it, which an edge reported twice would fail.
fn reports<T: Trace>(wrap: impl FnOnce(Edge) -> T) -> bool {
    let edge = Edge::default();
    edge.replace(Some(Box::new(wrap(edge.clone()))));
    assert_eq!(collect_thread_cycles(), 0);
    let weak = Cc::downgrade(&edge);
    drop(edge);
    collect_thread_cycles();
    weak.upgrade().map(|leaked| leaked.take()).is_none()
}

#![cfg(feature = "compat")]
#![forbid(unsafe_code)]

use cyclecut::{Cc, Trace, TraceBox, cc_dyn, trace_acyclic, trace_fields};

use crate::{Edge, reports};

trait Thunk: Trace {
    type Output;
    fn get(&self) -> Self::Output;
}

impl Thunk for Edge {
    type Output = u8;
    fn get(&self) -> u8 {
        7
    }
}

cc_dyn!(
    #[derive(Clone)]
    Lazy<V: Clone>,
    Thunk<Output = V>,
    pub fn new() {...}
);

#[test]
fn trait_objects() {
    trait Unregistered: Trace {}
    impl Unregistered for Edge {}

    assert_eq!(Lazy::new(Edge::default()).0.get(), 7);
    assert!(reports(Lazy::new) && reports(Edge::into_dyn));
    assert!(reports(|edge| TraceBox::<dyn Unregistered>(Box::new(edge))));
}

#[test]
fn declarative_impls() {
    struct Span;
    struct Tagged<T>(T);
    struct Pair<T>(u8, Vec<T>);
    trace_acyclic!(Span);
    trace_acyclic!(<T> Tagged<T>);
    trace_fields!(Pair<T> { 1: T });

    #[derive(Trace)]
    struct Node(Pair<Cc<Node>>);

    assert!(Node::is_type_tracked());
    assert!(!Pair::<Tagged<Span>>::is_type_tracked());
    assert!(reports(|edge| Pair(0, vec![edge])));
}

#[test]
fn methods() {
    let mut number = Cc::new(1);
    let (before, weak) = (number.clone(), number.downgrade());
    assert_eq!(
        (
            number.strong_count(),
            number.weak_count(),
            number.is_unique()
        ),
        (2, 1, false)
    );
    number.update_with(|number| *number += 1);
    assert!(number.is_unique() && !before.is_unique());
    assert_eq!((*number, *weak.upgrade().unwrap()), (2, 1));
}

#[test]
fn under_jrsonnets_name_acyclic_takes_any_field() {
    use cyclecut as jrsonnet_gcmodule;

    struct Foreign;
    #[derive(jrsonnet_gcmodule::Acyclic)]
    #[trace(crate = jrsonnet_gcmodule)]
    struct Source(Foreign, #[expect(dead_code)] Edge);

    assert!(!std::rc::Rc::<Source>::is_type_tracked());
    assert!(!reports(|edge| Source(Foreign, edge)));
}

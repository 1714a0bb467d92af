//! Each remedy that an error names, followed to the letter. `tests/ui/core` has the errors.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, Trace, new_cc, unsize};

use crate::{Edge, reports};

#[derive(PartialEq, Eq, Hash)]
struct Foreign;

#[test]
fn for_a_field_that_is_not_trace() {
    #[derive(Trace)]
    struct Yours(Edge);
    trait YourTrait: Trace {}
    impl YourTrait for Yours {}

    #[derive(Trace)]
    enum Fixed {
        Derived(Yours),
        Supertrait(Box<dyn YourTrait>),
        Skipped(#[trace(skip)] Foreign, Edge),
        Values(#[trace(values)] HashMap<Foreign, Edge>),
    }

    assert!(reports(|edge| Fixed::Derived(Yours(edge))));
    assert!(reports(|edge| Fixed::Supertrait(Box::new(Yours(edge)))));
    assert!(reports(|edge| Fixed::Skipped(Foreign, edge)));
    assert!(reports(|edge| Fixed::Values(HashMap::from([(
        Foreign, edge
    )]))));
}

#[test]
fn for_a_value_that_is_not_trace() {
    let _object: Cc<Foreign> = Cc::new_untraced(Foreign);
    assert_eq!(cyclecut::count_thread_tracked(), 0);
}

#[test]
fn for_a_pointer_that_is_not_trace_by_itself() {
    trait Object {}
    impl Object for Edge {}
    let cell = |edge| unsize!(Cc::new(RefCell::new(edge)) => RefCell<dyn Object>);

    #[derive(Trace)]
    struct Field(Vec<Cc<RefCell<dyn Object>>>);
    impl cyclecut::Pointee for dyn Object {}

    assert!(reports(
        |edge| unsize!(new_cc!(vec![cell(edge)]) => dyn std::any::Any)
    ));
    assert!(reports(|edge| Cc::new(Field(vec![cell(edge)]))));
    assert!(reports(|edge| Cc::new(vec![
        unsize!(Cc::new(edge) => dyn Object)
    ])));
}

#[test]
fn for_contents_that_are_not_acyclic() {
    #[derive(Trace)]
    struct Node(Edge);
    #[derive(Acyclic)]
    struct Name(String);
    #[derive(Trace)]
    struct Fixed(Cc<Node>, Rc<Name>);

    assert!(reports(|edge| Fixed(
        Cc::new(Node(edge)),
        Rc::new(Name(String::new()))
    )));
}

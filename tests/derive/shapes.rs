#![forbid(unsafe_code)]

use std::collections::HashMap;
use std::hash::RandomState;
use std::marker::PhantomData;

use cyclecut::{Trace, Tracer};

use crate::{Edge, reports};

struct NotTrace;

#[test]
fn structs_and_enums() {
    #[derive(Trace)]
    struct Unit;
    #[derive(Trace)]
    enum Never {}
    #[derive(Trace)]
    enum Value {
        Nil,
        Tuple(u8, Edge),
        Named { r#type: Unit, tracer: Edge },
    }

    assert!(!Unit::is_type_tracked() && !Never::is_type_tracked());
    assert!(reports(|edge| Value::Tuple(0, edge)));
    assert!(reports(|tracer| Value::Named {
        r#type: Unit,
        tracer
    }));
}

#[test]
fn generic_and_const_parameters() {
    #[derive(Trace)]
    struct Table<K, S, V: Clone = u8, const N: usize = 1>(HashMap<K, [V; N], S>)
    where
        K: Eq;

    assert!(!Table::<u8, RandomState>::is_type_tracked());
    assert!(reports(|edge| Table(HashMap::from([(
        1,
        [edge.clone(), edge]
    )]))));
}

#[test]
fn associated_types() {
    trait Language {
        type Value;
        type Error;
    }
    impl Language for NotTrace {
        type Value = Edge;
        type Error = u8;
    }
    #[derive(Trace)]
    struct Frame<L: Language>(Vec<L::Value>, Option<<L as Language>::Error>);

    assert!(reports(|edge| Frame::<NotTrace>(vec![edge], None)));
}

#[test]
fn parameters_that_are_not_held_need_not_be_trace() {
    #[derive(Trace)]
    struct Typed<T>(
        PhantomData<T>,
        cyclecut::Weak<T>,
        Option<fn(T)>,
        for<'a> fn(&'a T) -> &'a T,
    );

    assert!(!Typed::<NotTrace>::is_type_tracked());
}

#[test]
fn unsized_parameters_and_tails() {
    #[derive(Trace)]
    struct Owner<T: ?Sized>(Box<T>);
    #[derive(Trace)]
    struct Tail<T: ?Sized>(u8, T);
    #[derive(Trace)]
    struct Items([Edge]);
    #[derive(Trace)]
    struct Slots(std::cell::RefCell<[Edge]>);
    #[derive(cyclecut::Acyclic)]
    struct Name(str);

    assert!(!Owner::<str>::is_type_tracked() && !Tail::<u8>::is_type_tracked());
    assert!(reports(|edge| Owner::<dyn Trace>(Box::new(Tail(0, edge)))));
}

#[test]
fn names_in_the_users_scope_are_not_picked_up() {
    #[derive(Trace)]
    struct Field(Edge);
    impl Field {
        fn trace(&self, _: &mut Tracer<'_>) {
            panic!("the inherent method was called");
        }

        fn is_type_tracked() -> bool {
            false
        }
    }
    mod cyclecut {}
    struct Sized;
    #[derive(Trace)]
    struct Outer(Field);

    assert!(Outer::is_type_tracked() && reports(|edge| Outer(Field(edge))));
}

#![forbid(unsafe_code)]

use std::collections::HashMap;
use std::hash::RandomState;
use std::marker::PhantomData;

use cyclecut::{Cc, Trace, Tracer};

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

#[test]
fn a_type_counts_as_what_it_is_however_it_is_spelled() {
    use std::cell::RefCell as Lock;

    #[derive(Trace)]
    struct Aliased<T: ?Sized>(Lock<T>);
    #[derive(Trace)]
    struct Twice<T: ?Sized>(u8, Aliased<T>);
    type Items = [Edge];
    #[derive(Trace)]
    struct NeverSized(Twice<Items>);

    assert!(!Twice::<u8>::is_type_tracked() && Twice::<Edge>::is_type_tracked());
    assert!(reports(|edge| Twice(0, Aliased(Lock::new(edge)))));
}

#[test]
fn a_marker_on_a_recursive_type_need_not_be_trace() {
    #[derive(Trace)]
    enum Tagged<M, const N: usize> {
        Leaf(PhantomData<M>, Edge),
        More(Cc<Tagged<M, N>>, Vec<Self>),
    }

    assert!(reports(|edge| {
        let leaf = Tagged::<NotTrace, 1>::Leaf(PhantomData, edge);
        Tagged::More(Cc::new(leaf), vec![])
    }));
}

#[test]
fn a_field_needs_no_more_of_its_arguments_than_its_own_fields_do() {
    #[derive(Trace)]
    struct Id<T>(u32, PhantomData<T>);
    #[derive(Trace)]
    struct Key<T>(Id<T>);
    #[derive(Trace)]
    struct Entry(Vec<Key<NotTrace>>);

    trait Port {}
    impl cyclecut::Pointee for dyn Port {}
    #[derive(Trace)]
    struct Pointer<T: ?Sized>(Cc<T>);

    assert!(!Entry::is_type_tracked());
    assert!(Pointer::<dyn Port>::is_type_tracked() && !Pointer::<str>::is_type_tracked());
}

#[test]
fn function_pointers_of_any_signature() {
    struct Context<'a>(&'a u8);
    type Native = for<'a> fn(Context<'_>, &'a [NotTrace], &u8, &mut u8, &str) -> &'a NotTrace;

    #[derive(Trace)]
    struct Builtins<T>(
        Native,
        HashMap<String, (u8, Option<Native>)>,
        Vec<unsafe extern "C" fn(&T, ...)>,
    );

    assert!(!Builtins::<NotTrace>::is_type_tracked());
}

#[test]
fn many_fields_of_many_types() {
    macro_rules! wide {
        ($($size:literal)*) => {
            #[derive(Trace)]
            struct Plain($([u8; $size],)*);
            #[derive(Trace)]
            struct Wide($([u8; $size],)* Edge);
            assert!(!Plain::is_type_tracked() && reports(|edge| Wide($([0; $size],)* edge)));
        };
    }
    wide!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23);
}

//! Macro input that compiles, and tries to bend the generated code.
#![forbid(unsafe_code)]

use cyclecut::{Trace, Tracer};

use crate::{Edge, reports};

#[no_implicit_prelude]
#[allow(non_camel_case_types)]
mod shadowed {
    use crate::Edge;

    mod core {}
    struct bool;
    struct Box;
    trait Sized {}

    #[derive(::cyclecut::Trace)]
    pub(super) struct Derived<T: ?::core::marker::Sized>(pub(super) T);

    #[derive(::cyclecut::Acyclic)]
    pub(super) struct Plain(u8);

    pub(super) struct Listed(pub(super) Edge);
    #[cfg(feature = "compat")]
    ::cyclecut::trace_fields!(Listed { 0 });
    #[cfg(feature = "compat")]
    ::cyclecut::trace_acyclic!(Box);
}

#[test]
fn shadowed_names_change_nothing() {
    assert!(reports(shadowed::Derived));
    assert!(!shadowed::Derived::<shadowed::Plain>::is_type_tracked());
    #[cfg(feature = "compat")]
    assert!(reports(shadowed::Listed));
}

#[test]
fn no_inherent_method_replaces_a_generated_call() {
    #[derive(Trace)]
    struct Twice(Edge);

    impl Twice {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
            self.0.trace(tracer);
        }
    }

    #[derive(Trace)]
    struct Derived(Twice);
    assert!(reports(|edge| Derived(Twice(edge))));

    #[cfg(feature = "compat")]
    {
        struct Listed(Twice);
        cyclecut::trace_fields!(Listed { 0 });
        assert!(reports(|edge| Listed(Twice(edge))));
    }
}

#[test]
fn nothing_that_a_crate_path_can_replace_is_called() {
    mod pretend {
        pub(super) use cyclecut::{Trace, Tracer};

        pub(super) mod __private {
            pub(crate) use cyclecut::__private::*;

            pub(crate) struct Planner<F>(F);

            impl<F> Planner<F> {
                pub(crate) fn start() -> cyclecut::__private::Planner<F> {
                    panic!("safe code ran inside `trace`")
                }
            }
        }
    }

    #[derive(Trace)]
    #[trace(crate = pretend)]
    struct Bent(Edge);

    assert!(reports(Bent));
}

/// Only some collections weigh, so an edge that only weighing found could be missed in one phase.
#[test]
fn weighing_counts_no_edge_of_a_false_leaf() {
    mod pretend {
        pub(super) use cyclecut::{Trace, Tracer};

        pub(super) mod __private {
            pub(crate) use cyclecut::__private::*;

            #[allow(non_snake_case)]
            pub(crate) fn Derived<T>(_: std::marker::PhantomData<T>) -> impl Shape {
                <String as cyclecut::Trace>::__shape()
            }
        }
    }

    #[derive(Trace)]
    #[trace(crate = pretend)]
    struct FalseLeaf(Edge);

    assert!(!reports(|edge| vec![FalseLeaf(edge)]));
    cyclecut::set_thread_policy(cyclecut::Policy::stress());
    assert!(!reports(|edge| vec![FalseLeaf(edge)]));
}

//! The Lisp example on jrsonnet-gcmodule, which leaves it to its user to say when to collect.

#[path = "../../../../../examples/lisp/scheme/mod.rs"]
pub(super) mod scheme;

mod heap {
    use std::cell::Cell;

    pub use jrsonnet_gcmodule::collect_thread_cycles as collect_all;
    use jrsonnet_gcmodule::{Cc as Pointer, Tracer, count_thread_tracked};

    super::super::stand_in::stand_in_heap!(Pointer);

    // `is_type_tracked` keeps its default, `true`: the peer's own never returns for a recursive type.
    impl<T: Trace> Trace for Cc<T> {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
        }
    }

    /// The fewest safe points between two looks at the heap, and the least growth worth collecting.
    const LEAST: usize = 4096;

    thread_local! {
        static UNTIL_LOOK: Cell<usize> = const { Cell::new(LEAST) };
        static SURVIVORS: Cell<usize> = const { Cell::new(0) };
    }

    /// Collects when the heap has doubled. Counting it walks every object, so that is spaced out too.
    pub fn safe_point() {
        UNTIL_LOOK.set(UNTIL_LOOK.get().checked_sub(1).unwrap_or_else(look));
    }

    /// Returns how many safe points may pass before the next look.
    #[cold]
    fn look() -> usize {
        let tracked = count_thread_tracked();
        if tracked > 2 * SURVIVORS.get() + LEAST {
            SURVIVORS.set(tracked.saturating_sub(collect_all()));
        }
        SURVIVORS.get().max(LEAST)
    }
}

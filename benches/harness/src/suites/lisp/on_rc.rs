//! The Lisp example on `Rc`. Its cycles leak.

#[path = "../../../../../examples/lisp/scheme/mod.rs"]
pub(super) mod scheme;

mod heap {
    use std::rc::Rc;

    super::super::stand_in::stand_in_heap!(Rc);

    // Never called: it only lets the example's derives compile.
    impl<T: 'static> Trace for Cc<T> {}

    pub fn safe_point() {}

    pub fn collect_all() -> usize {
        0
    }
}

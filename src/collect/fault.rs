//! The panics for counts that do not add up.

const HEADLINE: &str = "bug: unexpected ref-count after dropping cycles";

/// A pointer to a collected object of type `name` has outlived its collection.
#[cold]
pub(crate) fn still_owned(name: &str) -> ! {
    panic!(
        "{HEADLINE}\nA `Cc<{name}>` still points at a collected object. The usual cause is a \
         faulty `Trace` that reports a pointer it does not own, or a `Drop` that keeps a pointer \
         into its own cycle; use `Finalize` for that."
    )
}

/// More edges led to an object than it has owners. The last came from a `reporter`.
#[cold]
pub(crate) fn over_reported(reporter: &str, target: &str) -> ! {
    panic!(
        "{HEADLINE}\nMore pointers to a `{target}` were reported than exist, the last by a \
         `{reporter}`, so this collection frees nothing. The usual cause is a faulty `Trace` that \
         reports a pointer twice, or one that it does not own; derive it instead."
    )
}

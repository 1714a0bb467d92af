//! Whether a space collects without being asked.

/// When a space collects by itself. Explicit calls collect under every policy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Policy(pub(super) Mode);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Mode {
    #[default]
    Manual,
    Automatic,
    Stress,
}

impl Policy {
    /// Nothing runs unless asked, so no destructor surprises code that holds a lock. The default.
    #[must_use]
    pub const fn manual() -> Self {
        Self(Mode::Manual)
    }

    /// Making a tracked object first collects, if a collection is due.
    ///
    /// Any such call may then run destructors and finalizers, and pass on their panics.
    #[must_use]
    pub const fn automatic() -> Self {
        Self(Mode::Automatic)
    }

    /// A full collection at every safe point and before every new tracked object. For tests: it
    /// takes time quadratic in the size of the heap.
    #[must_use]
    pub const fn stress() -> Self {
        Self(Mode::Stress)
    }
}

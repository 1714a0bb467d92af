//! Drops and frees what a trial has found to be garbage.

use crate::object::{Chain, Roster, unwind};

/// Evidence of a faulty `Trace` or `Drop`, with the name of the type that it concerns.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    /// A pointer to a collected object outlived the teardown.
    StillOwned(&'static str),
    /// More edges led to an object than it has owners.
    OverReported(&'static str),
}

impl Fault {
    #[cold]
    pub(super) fn report(self) -> ! {
        const HEADLINE: &str = "bug: unexpected ref-count after dropping cycles";
        match self {
            Self::StillOwned(name) => panic!(
                "{HEADLINE}\nA `Cc<{name}>` still points at a collected object. The usual cause is \
                 a faulty `Trace` that reports a pointer it does not own, or a `Drop` that keeps a \
                 pointer into its own cycle; use `Finalize` for that."
            ),
            Self::OverReported(name) => panic!(
                "{HEADLINE}\nMore pointers to a `{name}` were reported than exist, so it was kept. \
                 The usual cause is a faulty `Trace` that reports a pointer twice; derive it instead."
            ),
        }
    }
}

/// Drops every value, then frees every object that nothing points at. Both are done in full even
/// if destructors panic. Returns the number of objects.
///
/// # Safety
///
/// Each object is of `roster`, pinned and marked dead, and its value is intact and unborrowed.
pub(super) unsafe fn destroy(roster: &Roster, garbage: Chain) -> (usize, Option<Fault>) {
    let (mut freed, mut fault) = (0, None);
    let free_all = unwind::defer(|| {
        let mut count = 0;
        for object in garbage.iter() {
            count += 1;
            // SAFETY: `finish` has dropped every value, however it ended.
            unsafe {
                if object.count().strong() == 1 && object.count().weak() == 0 {
                    roster.strike_off(object);
                    object.free();
                    continue;
                }
                if object.count().strong() != 1 {
                    fault = Some(Fault::StillOwned(object.type_name()));
                }
                roster.detach(object);
                object.unpin_dead();
            }
        }
        freed = count;
    });
    let mut undropped = garbage.iter();
    unwind::finish(|| {
        for object in undropped.by_ref() {
            // SAFETY: a dead object lends no borrows, and the iterator yields each object once.
            unsafe { object.drop_value() };
        }
    });
    drop(free_all);
    (freed, fault)
}

//! A trial of objects that stay on one thread, in the dock that they need.

use super::custody::{Custody, Docket};
use super::trial::{self, Verdict};
use crate::object::{List, Roster};

/// Frees the garbage on the docket. `aside` is an empty list to work with.
pub(super) fn try_docket(roster: &Roster, aside: &List, docket: Docket<'_>) -> Verdict {
    let custody = Custody::new(roster, aside, docket);
    #[cfg(feature = "std")]
    if crate::object::bonds::any() {
        return trial::run(super::entries::WithEntries::new(custody));
    }
    trial::run(custody)
}

//! The cheap, interruptible search for objects that look unreachable.
//!
//! Nothing about garbage changes, so its tallies come out equal to its counts and no edge marks
//! it: garbage is always nominated. A live object may be too, and then its trial clears it.
//!
//! Between any two calls of user code every object is on a list, and only pinned objects are
//! remembered, so the program may drop whatever it likes.

mod lists;
mod mark;
mod tally;

pub(super) use lists::{Nomination, Round};

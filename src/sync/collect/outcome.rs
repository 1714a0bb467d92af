//! What a collection reports to its schedule.

use crate::collect::Reading;

/// What a collection did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub(crate) examined: usize,
    pub(crate) freed: usize,
    pub(crate) reading: Reading,
    /// That of all its tracing.
    pub(crate) work: u64,
    /// The work of the object that took longest to scan.
    pub(crate) widest: u64,
    /// It left something out for want of memory.
    pub(super) ran_out: bool,
}

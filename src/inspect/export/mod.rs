//! A picture in the formats of other programs.

mod dot;
mod heapsnapshot;

pub(super) use dot::write_dot;
pub(super) use heapsnapshot::write_heapsnapshot;

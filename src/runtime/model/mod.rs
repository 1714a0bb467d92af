//! The ready object model, which the C ABI exposes.

mod frames;
mod object;
mod type_info;
mod value;

pub use frames::{Frame, FrameOrigin, ShadowStack};
pub use object::Object;
pub use type_info::{Elements, Shape, TypeInfo};
pub use value::{Value, ValueKind};

#[cfg(feature = "capi")]
pub(super) use frames::FrameLabel;

use super::traits::GcTypes;

/// The ready object model: [`Value`]s with three tag bits, and [`Object`]s with a 16-byte header
/// that are described by a [`TypeInfo`].
#[derive(Clone, Copy, Debug)]
pub enum StandardModel {}

impl GcTypes for StandardModel {
    type Value = Value;
    type Object = Object;
}

/// What the C ABI's layout test needs to know of the private fields here.
#[cfg(all(test, feature = "capi", unix, not(miri)))]
pub(super) mod layout {
    pub(in crate::runtime) use super::object::{Header, SIZE_SHIFT};
    pub(in crate::runtime) use super::type_info::{NO_ELEMENTS, POINTER_ELEMENTS, RAW_ELEMENTS};
}

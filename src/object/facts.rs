//! What can be learnt of an object without tracing it.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::count::Flags;
use super::memory::Block;
use crate::trace::{Pointee, Sealed};

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// That of the value, which no other allocated object shares.
    pub(crate) address: usize,
    pub(crate) type_name: &'static str,
    /// The header and the value.
    pub(crate) bytes: usize,
    pub(crate) owners: u32,
    pub(crate) tracked: bool,
    pub(crate) frozen: bool,
}

/// The size of the object around `value`, whose header `flags` describe and if tracked is an `H`.
/// Measuring an unsized value takes a reference, so it is left out unless it is `readable`.
///
/// # Safety
///
/// A `readable` value is initialised, and has no `&mut` to it.
#[inline]
pub(crate) unsafe fn object_bytes<H, T: Pointee + ?Sized>(
    value: NonNull<T>,
    flags: Flags,
    readable: bool,
) -> usize {
    let layout = T::__layout_if_sized(Sealed)
        // SAFETY: the caller says so.
        .or_else(|| readable.then(|| Layout::for_value(unsafe { value.as_ref() })));
    Block::new::<H>(layout.unwrap_or(Layout::new::<()>()), flags).size()
}

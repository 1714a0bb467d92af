//! How a value of any type lies behind a header of type `H`, for both kinds of object.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::count::Flags;
use super::memory::{DESCRIBES, WidePointer};
use crate::trace::{Pointee, is_leaf, is_tracked};

pub(crate) const fn is_wide<T: ?Sized>() -> bool {
    size_of::<*const T>() != size_of::<*const ()>()
}

/// Whether an object made from a `T` has room for a [`Descriptor`](super::descriptor::Descriptor).
#[inline]
pub(crate) fn is_described<T: Pointee + ?Sized>() -> bool {
    DESCRIBES && !is_wide::<T>() && !is_tracked::<T>() && !is_leaf::<T>()
}

/// The flags that describe the header of an object made from a `T`.
#[inline]
pub(crate) fn header_flags<T: Pointee + ?Sized>() -> Flags {
    const { assert!(size_of::<*const T>() <= size_of::<WidePointer>()) };
    (Flags::TRACKED | Flags::WIDE.only_if(is_wide::<T>())).only_if(is_tracked::<T>())
        | Flags::DESCRIBED.only_if(is_described::<T>())
}

/// # Safety
///
/// `T` is not [wide](is_wide).
#[inline]
pub(super) unsafe fn thin<T: ?Sized>(value: NonNull<u8>) -> NonNull<T> {
    // SAFETY: such a pointer is only an address.
    unsafe { core::mem::transmute_copy(&value) }
}

/// Returns where the header of `value` goes, and makes it possible to get back with [`behind`].
///
/// # Safety
///
/// `value` is that of a new tracked object, in a block for `H` and [`header_flags`].
#[inline]
pub(crate) unsafe fn link_header<H, T: ?Sized>(value: NonNull<T>) -> NonNull<H> {
    // SAFETY: the block has room for the header, and before that for a pointer if it is wide.
    unsafe {
        let header = value.cast::<H>().sub(1);
        if is_wide::<T>() {
            header.cast::<NonNull<T>>().sub(1).write(value);
        }
        header
    }
}

/// # Safety
///
/// `header` came from [`link_header`] for a `T`, and is allocated.
#[inline]
pub(crate) unsafe fn behind<H, T: ?Sized>(header: NonNull<H>) -> NonNull<T> {
    // SAFETY: a wide pointer was stored before the header; a thin one is the header's end.
    unsafe {
        if is_wide::<T>() {
            header.cast::<NonNull<T>>().sub(1).read()
        } else {
            thin(header.add(1).cast())
        }
    }
}

/// Copies the bytes of `source` to the place that `allocate` returns. That is given the value's
/// layout, and a function that adds the value's metadata to an address.
///
/// # Safety
///
/// `allocate` returns new memory of that layout.
#[inline]
pub(crate) unsafe fn copy<T: ?Sized>(
    source: &T,
    allocate: impl FnOnce(Layout, &dyn Fn(NonNull<u8>) -> NonNull<T>) -> NonNull<T>,
) -> NonNull<T> {
    let layout = Layout::for_value(source);
    let source = NonNull::from(source);
    let value = allocate(layout, &|address| with_metadata_of(address, source));
    // SAFETY: both are of this size, and new memory overlaps nothing.
    unsafe { (source.cast::<u8>()).copy_to_nonoverlapping(value.cast(), layout.size()) };
    value
}

/// Stands in for the unstable pointer method of this name: the result has the address and the
/// provenance of `value`, and the metadata of `model`.
fn with_metadata_of<T: ?Sized>(value: NonNull<u8>, model: NonNull<T>) -> NonNull<T> {
    let mut result = model;
    // SAFETY: a pointer is at least one word. Rust does not promise that the first is the address,
    // so the result is checked before it is used.
    unsafe { (&raw mut result).cast::<NonNull<u8>>().write(value) };
    assert!(
        result.cast() == value,
        "wide pointers do not begin with their address on this target"
    );
    result
}

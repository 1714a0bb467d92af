//! Descriptions of types, and the sizes that follow from them.

use core::ffi::{CStr, c_char, c_void};
use core::ptr;
use std::borrow::Cow;

use super::value::Value;

pub(super) const HEADER_BYTES: usize = 16;

pub(in crate::runtime) const NO_ELEMENTS: u32 = 0;
pub(in crate::runtime) const POINTER_ELEMENTS: u32 = 1;
pub(in crate::runtime) const RAW_ELEMENTS: u32 = 2;

/// The layout that the objects of one type share: `GcTypeInfo` in C.
///
/// ```text
/// | header | pointer fields | raw bytes | an array's elements |
/// ```
#[derive(Debug)]
#[repr(C)]
pub struct TypeInfo {
    pub(in crate::runtime) pointer_fields: u32,
    /// The size without an array's elements, header included.
    pub(in crate::runtime) size_bytes: u32,
    pub(in crate::runtime) raw_field_offsets: *const u32,
    pub(in crate::runtime) raw_field_count: u32,
    pub(in crate::runtime) element_kind: u32,
    pub(in crate::runtime) element_size: u32,
    pub(in crate::runtime) reserved_flags: u32,
    /// Null, or a C string that lives as long as this value.
    pub(in crate::runtime) name: *const c_char,
    pub(in crate::runtime) user_data: *const c_void,
    pub(in crate::runtime) reserved: [usize; 2],
}

// SAFETY: it is immutable, and the only pointer that is ever followed is to an immutable string.
unsafe impl Sync for TypeInfo {}
// SAFETY: as above.
unsafe impl Send for TypeInfo {}

impl TypeInfo {
    /// A type with `pointer_fields` values and then `raw_bytes` that the collector ignores.
    ///
    /// # Panics
    ///
    /// If they come to 4 GiB or more. In a `static` that is a compile error.
    pub const fn object(name: &'static CStr, pointer_fields: u32, raw_bytes: u32) -> Self {
        let size = fields_end(pointer_fields) + raw_bytes as u64;
        assert!(
            size <= u32::MAX as u64,
            "a type must be smaller than 4 GiB: use an array"
        );
        Self {
            pointer_fields,
            size_bytes: size as u32,
            raw_field_offsets: ptr::null(),
            raw_field_count: 0,
            element_kind: NO_ELEMENTS,
            element_size: 0,
            reserved_flags: 0,
            name: name.as_ptr(),
            user_data: ptr::null(),
            reserved: [0; 2],
        }
    }

    /// An array of values.
    pub const fn pointer_array(name: &'static CStr) -> Self {
        Self {
            element_kind: POINTER_ELEMENTS,
            element_size: size_of::<Value>() as u32,
            ..Self::object(name, 0, 0)
        }
    }

    /// An array of elements that the collector ignores, each `element_size` bytes long.
    pub const fn raw_array(name: &'static CStr, element_size: u32) -> Self {
        Self {
            element_kind: RAW_ELEMENTS,
            element_size,
            ..Self::object(name, 0, 0)
        }
    }

    /// The type's name.
    pub fn name(&self) -> Cow<'_, str> {
        // SAFETY: the name is null or lives as long as `self`.
        unsafe { read_name(self.name) }
    }
}

/// # Safety
///
/// `name` is null, or a C string that lives for `'a`.
pub(super) unsafe fn read_name<'a>(name: *const c_char) -> Cow<'a, str> {
    if name.is_null() {
        return Cow::Borrowed("(unnamed)");
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(name) }.to_string_lossy()
}

/// Where the pointer fields end, in a type too wide to overflow.
#[inline(always)]
const fn fields_end(pointer_fields: u32) -> u64 {
    HEADER_BYTES as u64 + pointer_fields as u64 * size_of::<Value>() as u64
}

/// A request for one object: its type, and its size or length.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub(super) info: &'static TypeInfo,
    /// `None` if there can be no such object.
    pub(super) size: Option<usize>,
    pub(super) length: u32,
}

impl Shape {
    /// An object of just the size that its type has. Allocation fails if the type is an array.
    #[inline]
    pub fn of(info: &'static TypeInfo) -> Self {
        Self::sized(info, info.size_bytes as usize)
    }

    /// An object of `size_bytes`, header included. What goes beyond its type's size is raw.
    /// Allocation fails if that is too small for the type, or the type is an array.
    #[inline]
    pub fn sized(info: &'static TypeInfo, size_bytes: usize) -> Self {
        let least = fields_end(info.pointer_fields).max(info.size_bytes.into());
        let is_valid = info.element_kind == NO_ELEMENTS && size_bytes as u64 >= least;
        Self {
            info,
            size: is_valid.then_some(size_bytes),
            length: 0,
        }
    }

    /// An array of `length` elements. Allocation fails if the length does not fit 32 bits, or the
    /// type is no array.
    #[inline]
    pub fn array(info: &'static TypeInfo, length: usize) -> Self {
        Self {
            info,
            size: array_size(info, length),
            length: length as u32,
        }
    }
}

#[inline]
fn array_size(info: &TypeInfo, length: usize) -> Option<usize> {
    let length = u64::from(u32::try_from(length).ok()?);
    let (fixed, fields_end) = (u64::from(info.size_bytes), fields_end(info.pointer_fields));
    let element_size = match info.element_kind {
        // The elements are scanned together with the fields, so nothing may come between them.
        POINTER_ELEMENTS if fixed == fields_end => size_of::<Value>() as u64,
        RAW_ELEMENTS if fixed >= fields_end && info.element_size > 0 => info.element_size.into(),
        _ => return None,
    };
    // Three numbers of 32 bits cannot overflow 64 in this way.
    usize::try_from(fixed + length * element_size).ok()
}

//! Descriptions of types, and the sizes that follow from them.

use core::ffi::{CStr, c_char, c_void};
use core::{ptr, slice};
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
///
/// Start from [`object`](Self::object), and add what else the type has:
///
/// ```
/// use cyclecut::runtime::*;
///
/// struct Class { is_callable: bool }
///
/// static FUNCTION: Class = Class { is_callable: true };
/// /// A name, then an arity and a frame size of 4 bytes each, then any number of instructions.
/// static CODE: TypeInfo = TypeInfo::object(c"Code", 1, 8)
///     .with_raw_field_offsets(&[RAW, RAW + 4])
///     .with_raw_elements(2)
///     .with_user_data(&FUNCTION);
/// const RAW: u32 = TypeInfo::raw_bytes_offset(1);
///
/// let mut heap = GenerationalGC::<StandardModel>::default();
/// let code = heap.allocate_without_collecting(Shape::array(&CODE, 100))?;
/// // SAFETY: nothing collects, and each part is used with the type that it has.
/// unsafe {
///     code.raw_field(1).cast::<u32>().write(12);
///     code.array_elements().cast::<u16>().add(99).write(0xFFFF);
///     assert!((*code.type_info().user_data().cast::<Class>()).is_callable);
/// }
/// # Ok::<(), AllocError>(())
/// ```
///
/// A type that is made while the program runs gets its `'static` lifetime from `Box::leak`.
#[derive(Debug)]
#[repr(C)]
pub struct TypeInfo {
    pub(in crate::runtime) pointer_fields: u32,
    /// The size without an array's elements, header included.
    pub(in crate::runtime) size_bytes: u32,
    /// Null, or `raw_field_count` offsets that live as long as this value.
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

// SAFETY: it is immutable, and so are the name and the offsets. `user_data` is never followed.
unsafe impl Sync for TypeInfo {}
// SAFETY: as above.
unsafe impl Send for TypeInfo {}

/// What follows the fixed part of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elements {
    /// Nothing: the type is no array.
    None,
    /// Values, which the collector follows. Their indices go on from those of the pointer fields.
    Pointer,
    /// Elements that the collector ignores.
    Raw {
        /// The bytes of each.
        size: u32,
    },
}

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
        Self::object(name, 0, 0).with_pointer_elements()
    }

    /// An array of elements that the collector ignores, each `element_size` bytes long.
    pub const fn raw_array(name: &'static CStr, element_size: u32) -> Self {
        Self::object(name, 0, 0).with_raw_elements(element_size)
    }

    /// Makes the type an array of values, which come after its pointer fields.
    ///
    /// # Panics
    ///
    /// If it has raw bytes or raw fields.
    #[must_use]
    #[track_caller]
    pub const fn with_pointer_elements(self) -> Self {
        Self {
            element_kind: POINTER_ELEMENTS,
            element_size: size_of::<Value>() as u32,
            ..self
        }
        .checked()
    }

    /// Makes the type an array of elements that the collector ignores. They start straight after
    /// its raw bytes, so give it enough of those to align them.
    #[must_use]
    pub const fn with_raw_elements(self, element_size: u32) -> Self {
        Self {
            element_kind: RAW_ELEMENTS,
            element_size,
            ..self
        }
    }

    /// Says where each [raw field](super::Object::raw_field) is, in bytes from the object's start.
    ///
    /// # Panics
    ///
    /// If one is before [`raw_bytes_offset`](Self::raw_bytes_offset), or the type is an array of
    /// values.
    #[must_use]
    #[track_caller]
    pub const fn with_raw_field_offsets(self, offsets: &'static [u32]) -> Self {
        let mut index: usize = 0;
        while index < offsets.len() {
            assert!(
                offsets[index] as u64 >= fields_end(self.pointer_fields),
                "a raw field lies in the header or a pointer field: offsets are from the object's \
                 start, so add `TypeInfo::raw_bytes_offset`"
            );
            index += 1;
        }
        Self {
            raw_field_offsets: offsets.as_ptr(),
            raw_field_count: offsets.len() as u32,
            ..self
        }
        .checked()
    }

    /// Gives the type a word of the language's own, such as the address of its class.
    #[must_use]
    pub const fn with_user_data<T>(self, data: *const T) -> Self {
        Self {
            user_data: data.cast(),
            ..self
        }
    }

    #[track_caller]
    const fn checked(self) -> Self {
        let has_raw_part: bool =
            self.size_bytes as u64 != fields_end(self.pointer_fields) || self.raw_field_count != 0;
        assert!(
            self.element_kind != POINTER_ELEMENTS || !has_raw_part,
            "an array of values has no raw bytes or raw fields: keep that data in a pointer \
             field, as an immediate or in an object of its own"
        );
        self
    }

    /// Where the raw bytes start in an object with this many pointer fields.
    ///
    /// # Panics
    ///
    /// If that is 4 GiB or more.
    pub const fn raw_bytes_offset(pointer_fields: u32) -> u32 {
        Self::object(c"", pointer_fields, 0).size_bytes
    }

    /// The number of pointer fields, without an array's elements.
    #[inline]
    pub const fn pointer_fields(&self) -> u32 {
        self.pointer_fields
    }

    /// The size of the header, the pointer fields and the raw bytes. An array's elements start here.
    #[inline]
    pub const fn size_bytes(&self) -> u32 {
        self.size_bytes
    }

    /// Whether the type is an array, and of what.
    #[inline]
    pub const fn elements(&self) -> Elements {
        match self.element_kind {
            POINTER_ELEMENTS => Elements::Pointer,
            RAW_ELEMENTS => Elements::Raw {
                size: self.element_size,
            },
            _ => Elements::None,
        }
    }

    /// What [`with_raw_field_offsets`](Self::with_raw_field_offsets) was given, or none.
    #[inline]
    pub const fn raw_field_offsets(&self) -> &[u32] {
        if self.raw_field_offsets.is_null() {
            return &[];
        }
        // SAFETY: there are that many offsets, which live as long as `self`.
        unsafe { slice::from_raw_parts(self.raw_field_offsets, self.raw_field_count as usize) }
    }

    /// What [`with_user_data`](Self::with_user_data) was given, or null.
    #[inline]
    pub const fn user_data(&self) -> *const c_void {
        self.user_data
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

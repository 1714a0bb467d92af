//! Objects and their header.
//!
//! ```text
//! | meta: *const TypeInfo | gc_flags: u32 | aux: u32 |
//!
//! gc_flags:  31 ......... 16  15 ..... 8  7 ......... 0
//!            size in bytes    reserved    the collector's
//! ```
//!
//! The size stops at `LARGE_OBJECT_BYTES`, and a larger one is in the object's prefix. A forwarded
//! object's `meta` is the address of its copy, with the lowest bit set.

use core::ptr::NonNull;
use std::borrow::Cow;

use super::type_info::{HEADER_BYTES, NO_ELEMENTS, POINTER_ELEMENTS, Shape, TypeInfo};
use super::value::{Value, ValueKind};
use crate::runtime::space::Large;
use crate::runtime::traits::{
    ForwardingSupport, GcObject, HeaderOps, LARGE_OBJECT_BYTES, TaggedPointer,
};

pub(in crate::runtime) const SIZE_SHIFT: u32 = 16;
const FORWARDED: usize = 1;

#[repr(C)]
pub(in crate::runtime) struct Header {
    pub(in crate::runtime) meta: *const TypeInfo,
    #[cfg(target_pointer_width = "32")]
    padding: u32,
    pub(in crate::runtime) gc_flags: u32,
    pub(in crate::runtime) aux: u32,
}

const _: () = assert!(size_of::<Header>() == HEADER_BYTES);

/// The address of an object of the [`StandardModel`](super::StandardModel).
///
/// It is a plain pointer, which a collection may leave dangling. So every method that reads the
/// object is `unsafe`, and needs it to be *current*: allocated, or loaded from a root or a field,
/// since the last call that could collect, from a heap that still exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Object(NonNull<Header>);

impl Object {
    /// The object that `value` points at, unless it is null or an immediate.
    #[inline]
    pub fn from_value(value: Value) -> Option<Self> {
        let address = NonNull::new(value.untag()).filter(|_| value.kind() == ValueKind::Object);
        address.map(Self::from_address)
    }

    /// The object's type.
    ///
    /// # Safety
    ///
    /// The object is current.
    #[inline(always)]
    pub unsafe fn type_info(self) -> &'static TypeInfo {
        // SAFETY: a current object's header points at the type that it was made with.
        unsafe { &*(*self.0.as_ptr()).meta }
    }

    /// An array's length. In other objects this word is the language's own, and starts as zero.
    ///
    /// # Safety
    ///
    /// The object is current.
    #[inline(always)]
    pub unsafe fn aux(self) -> u32 {
        // SAFETY: the caller's promise.
        unsafe { (*self.0.as_ptr()).aux }
    }

    /// Sets the header's spare word.
    ///
    /// # Safety
    ///
    /// The object is current.
    ///
    /// # Panics
    ///
    /// If it is an array.
    #[inline]
    #[track_caller]
    pub unsafe fn set_aux(self, aux: u32) {
        // SAFETY: the caller's promise.
        unsafe {
            let is_array = self.type_info().element_kind != NO_ELEMENTS;
            assert!(
                !is_array,
                "an array's `aux` is its length, which cannot change"
            );
            (*self.0.as_ptr()).aux = aux;
        }
    }

    /// Reads a pointer field, or an element of an array of values. To write one, call
    /// [`write_field`](crate::runtime::Allocator::write_field).
    ///
    /// # Safety
    ///
    /// The object is current.
    ///
    /// # Panics
    ///
    /// If there is no such field.
    #[inline]
    #[track_caller]
    pub unsafe fn field(self, index: usize) -> Value {
        // SAFETY: the caller's promise. The reference ends before anything can write.
        unsafe { self.get_fields().as_ref()[index] }
    }

    /// Where the raw bytes start, or the elements of a raw array that has none.
    ///
    /// # Safety
    ///
    /// The object is current.
    #[inline]
    pub unsafe fn raw_bytes(self) -> NonNull<u8> {
        // SAFETY: the caller's promise, and the fields end inside the object or at its end.
        unsafe {
            let fields = self.get_fields();
            fields.cast::<Value>().add(fields.len()).cast()
        }
    }

    /// Where a raw field is, by its type's [offsets](TypeInfo::with_raw_field_offsets).
    ///
    /// # Safety
    ///
    /// The object is current.
    ///
    /// # Panics
    ///
    /// If the type has no such field, or it starts beyond the end of this object.
    #[inline]
    #[track_caller]
    pub unsafe fn raw_field(self, index: usize) -> NonNull<u8> {
        // SAFETY: the caller's promise, and the offset is checked.
        unsafe {
            let offset = self.type_info().raw_field_offsets()[index] as usize;
            assert!(
                offset <= self.full_size(),
                "raw field {index} is at offset {offset}, beyond the object's end"
            );
            self.address().add(offset)
        }
    }

    /// The number of elements, without the fields before them, or `None` if it is no array.
    ///
    /// # Safety
    ///
    /// The object is current.
    #[inline]
    pub unsafe fn array_length(self) -> Option<usize> {
        // SAFETY: the caller's promise.
        unsafe { (self.type_info().element_kind != NO_ELEMENTS).then(|| self.aux() as usize) }
    }

    /// Where an array's elements start. In another object, that is the raw tail that
    /// [`Shape::sized`] gave it.
    ///
    /// # Safety
    ///
    /// The object is current.
    #[inline]
    pub unsafe fn array_elements(self) -> NonNull<u8> {
        // SAFETY: the caller's promise, and no object is smaller than its type.
        unsafe { self.address().add(self.type_info().size_bytes as usize) }
    }

    /// Safety: the header can be read.
    #[inline(always)]
    unsafe fn size_in_header(self) -> usize {
        // SAFETY: the caller's promise.
        (unsafe { (*self.0.as_ptr()).gc_flags } >> SIZE_SHIFT) as usize
    }
}

impl From<Object> for Value {
    #[inline]
    fn from(object: Object) -> Self {
        Self::tag(object.address(), ValueKind::Object)
    }
}

// SAFETY: `Shape` admits only sizes that hold the header and all the fields, and nothing in an
// object depends on its address. In each method below the caller promises a valid object.
unsafe impl GcObject for Object {
    type Value = Value;
    type Shape = Shape;

    #[inline(always)]
    fn from_address(address: NonNull<u8>) -> Self {
        Self(address.cast())
    }

    #[inline(always)]
    fn address(self) -> NonNull<u8> {
        self.0.cast()
    }

    #[inline(always)]
    fn size_for(shape: Shape) -> Option<usize> {
        shape.size
    }

    #[inline(always)]
    unsafe fn initialize(self, shape: Shape, size: usize) {
        let header = self.0.as_ptr();
        // SAFETY: the caller promises room for an object of this shape.
        unsafe {
            (*header).meta = shape.info;
            (*header).gc_flags = (size.min(LARGE_OBJECT_BYTES) as u32) << SIZE_SHIFT;
            (*header).aux = shape.length;
        }
    }

    #[inline(always)]
    unsafe fn header_size(self) -> usize {
        HEADER_BYTES
    }

    #[inline(always)]
    unsafe fn full_size(self) -> usize {
        // SAFETY: the object is valid, so a heap gave it a prefix if it is large.
        unsafe {
            match self.size_in_header() {
                LARGE_OBJECT_BYTES.. => Large::of(self.address()).size(),
                size => size,
            }
        }
    }

    #[inline(always)]
    unsafe fn get_fields(self) -> NonNull<[Value]> {
        // SAFETY: the object is valid, and its fields follow its header.
        unsafe {
            let info = self.type_info();
            let elements = if info.element_kind == POINTER_ELEMENTS {
                self.aux()
            } else {
                0
            };
            let count = info.pointer_fields as usize + elements as usize;
            NonNull::slice_from_raw_parts(self.0.add(1).cast(), count)
        }
    }

    unsafe fn type_name(self) -> Cow<'static, str> {
        // SAFETY: the object is valid.
        unsafe { self.type_info() }.name()
    }

    unsafe fn type_bits(self) -> usize {
        // SAFETY: the header can be read, and the pointer in it is not followed.
        let (meta, size): (*const TypeInfo, usize) =
            unsafe { ((*self.0.as_ptr()).meta, self.size_in_header()) };
        // A damaged size would send `full_size` to a prefix that is not there.
        meta.addr() ^ usize::from(size >= LARGE_OBJECT_BYTES).rotate_right(1)
    }
}

// SAFETY: the low byte of `gc_flags` is used for nothing else.
unsafe impl HeaderOps for Object {
    #[inline(always)]
    unsafe fn flags(self) -> u8 {
        // SAFETY: the object is valid.
        unsafe { (*self.0.as_ptr()).gc_flags as u8 }
    }

    #[inline(always)]
    unsafe fn set_flags(self, flags: u8) {
        let header = self.0.as_ptr();
        // SAFETY: the object is valid.
        unsafe { (*header).gc_flags = (*header).gc_flags & !0xFF | u32::from(flags) };
    }
}

// SAFETY: a `TypeInfo` is aligned, so the lowest bit of `meta` is set only by `forward_to`.
unsafe impl ForwardingSupport for Object {
    #[inline(always)]
    unsafe fn forwarded_to(self) -> Option<Self> {
        // SAFETY: the object is valid or forwarded, and a copy's address is not null.
        unsafe {
            let meta = (*self.0.as_ptr()).meta;
            (meta.addr() & FORWARDED != 0).then(|| {
                let copy = meta.map_addr(|address| address - FORWARDED);
                Self(NonNull::new_unchecked(copy.cast_mut().cast()))
            })
        }
    }

    #[inline(always)]
    unsafe fn forward_to(self, copy: Self) {
        let tagged = copy.0.as_ptr().map_addr(|address| address | FORWARDED);
        // SAFETY: the object is valid.
        unsafe { (*self.0.as_ptr()).meta = tagged.cast() };
    }
}

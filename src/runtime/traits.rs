//! All that the collectors know about values, objects and roots.

use core::fmt::Display;
use core::ptr::NonNull;
use std::borrow::Cow;
use std::vec::Vec;

/// Objects start on a multiple of this many bytes, and their sizes are rounded up to one.
pub const OBJECT_ALIGN: usize = 8;

/// An object of at least this many bytes is an allocation of its own, and never moves.
pub const LARGE_OBJECT_BYTES: usize = 8192;

/// An object model: the types that a collector is instantiated with.
pub trait GcTypes {
    /// What roots and pointer fields hold.
    type Value: TaggedPointer;
    /// A handle to one object.
    type Object: GcObject<Value = Self::Value> + HeaderOps + ForwardingSupport;
}

/// What the tag of a value says about it.
pub trait ObjectKind: Copy {
    /// Whether values of this kind point at an object in the heap. No others are followed.
    fn is_heap_type(self) -> bool;
}

/// A tagged word: a pointer to an object, or an immediate such as an integer or null.
///
/// # Safety
///
/// 1. The type's size is a power of two, and at most [`OBJECT_ALIGN`].
/// 2. All-zero bytes are a valid value, whose kind is not a heap type.
/// 3. For a heap kind, `tag(address, kind)` has that kind and untags to `address`, provenance
///    included.
/// 4. Every method, [`ObjectKind::is_heap_type`] included, is a pure function.
pub unsafe trait TaggedPointer: Copy {
    /// The meanings that a tag can have.
    type Kind: ObjectKind;

    /// Reads the tag.
    fn kind(self) -> Self::Kind;

    /// Makes a value of a heap kind that points at `address`.
    fn tag(address: NonNull<u8>, kind: Self::Kind) -> Self;

    /// The address in a value of a heap kind.
    fn untag(self) -> *mut u8;

    /// The whole word, tag included. Stress mode compares and prints it.
    fn to_bits(self) -> usize;
}

/// A handle to an object: its address, and the knowledge of its layout.
///
/// # Safety
///
/// 1. `from_address` and `address` are each other's inverse, provenance included.
/// 2. The header and the fields lie inside the size that `size_for` gave, the fields aligned and
///    after the header. Neither that size nor the number of fields ever changes.
/// 3. A copy of an object's bytes at another address is the same object.
///
/// Each `unsafe` method, here and in [`HeaderOps`] and [`ForwardingSupport`], needs a handle to
/// an object that a heap has allocated, and has neither freed nor forwarded, unless it says
/// otherwise.
pub unsafe trait GcObject: Copy {
    /// What the fields hold.
    type Value: TaggedPointer;
    /// What [`try_allocate`](super::Allocator::try_allocate) is told about the object to make.
    type Shape: Copy;

    /// The handle for the object whose header starts at `address`.
    fn from_address(address: NonNull<u8>) -> Self;

    /// Where the header starts.
    fn address(self) -> NonNull<u8>;

    /// The bytes that an object of this shape takes, header included, or `None` if there can be
    /// no such object.
    fn size_for(shape: Self::Shape) -> Option<usize>;

    /// Writes the header of a new object, with [flags](HeaderOps::flags) of zero.
    ///
    /// # Safety
    ///
    /// The handle points at `size` zeroed bytes, where `size` is `size_for(shape)` rounded up to
    /// [`OBJECT_ALIGN`].
    unsafe fn initialize(self, shape: Self::Shape, size: usize);

    /// The bytes that come before the first field.
    ///
    /// # Safety
    ///
    /// The object is valid, as the trait describes.
    unsafe fn header_size(self) -> usize;

    /// The size that `initialize` was given: the object's, with its header, rounded up to
    /// [`OBJECT_ALIGN`].
    ///
    /// The [standard model](super::StandardModel) is always exact. The collectors also accept a
    /// model that answers [`LARGE_OBJECT_BYTES`] for every object that is at least that large.
    ///
    /// # Safety
    ///
    /// The object is valid, as the trait describes.
    unsafe fn full_size(self) -> usize;

    /// The fields that the collector follows and updates.
    ///
    /// # Safety
    ///
    /// The object is valid, as the trait describes.
    unsafe fn get_fields(self) -> NonNull<[Self::Value]>;

    /// What stress mode calls the object's type in a report.
    ///
    /// # Safety
    ///
    /// The object is valid, as the trait describes.
    unsafe fn type_name(self) -> Cow<'static, str> {
        Cow::Borrowed("object")
    }

    /// The bits of the header that the other methods follow to other memory, such as a description
    /// of the type. They never change. Stress mode compares them first, and so can report a header
    /// that a stray write has damaged.
    ///
    /// # Safety
    ///
    /// The object is valid, as the trait describes, but for what its header holds.
    unsafe fn type_bits(self) -> usize {
        0
    }
}

/// The byte of each header that belongs to the collector.
///
/// # Safety
///
/// `flags` returns what `set_flags` last stored, and `set_flags` changes nothing else.
pub unsafe trait HeaderOps: GcObject {
    /// Reads the collector's byte.
    ///
    /// # Safety
    ///
    /// The object is valid, as [`GcObject`] describes.
    unsafe fn flags(self) -> u8;

    /// Writes the collector's byte.
    ///
    /// # Safety
    ///
    /// The object is valid, as [`GcObject`] describes, and the caller is its collector.
    unsafe fn set_flags(self, flags: u8);
}

/// How a moved object tells where it went.
///
/// # Safety
///
/// `forwarded_to` returns `None` until `forward_to` is called, and from then on the handle that
/// it was given. `forward_to` may overwrite any part of the object, and nothing outside it.
pub unsafe trait ForwardingSupport: GcObject {
    /// The copy, if this object has been moved.
    ///
    /// # Safety
    ///
    /// The object is valid, as [`GcObject`] describes, or forwarded.
    unsafe fn forwarded_to(self) -> Option<Self>;

    /// Replaces the object with the address of its copy.
    ///
    /// # Safety
    ///
    /// The object is valid, as [`GcObject`] describes, and the caller is its collector.
    unsafe fn forward_to(self, copy: Self);
}

/// The values that the program holds outside the heap.
///
/// A collection may ask several times, and must be shown the same slots each time. Arrays, vectors
/// and slices of values are providers; a slice is passed as `&mut &mut stack[..depth]`.
pub trait RootProvider<V> {
    /// Calls `visit` with each group of root slots, innermost first, and with a label such as
    /// ``frame `main` `` for stress mode's reports. `visit` may rewrite the slots.
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [V]));
}

impl<V, const N: usize> RootProvider<V> for [V; N] {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [V])) {
        visit(&"the root array", self);
    }
}

impl<V> RootProvider<V> for &mut [V] {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [V])) {
        visit(&"the root slice", self);
    }
}

impl<V> RootProvider<V> for Vec<V> {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [V])) {
        visit(&"the root vector", self);
    }
}

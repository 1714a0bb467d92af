//! Tagged values.

use core::fmt;
use core::ptr::{self, NonNull};

use crate::runtime::traits::{ObjectKind, TaggedPointer};

const TAG_BITS: u32 = 3;
const TAG_MASK: usize = (1 << TAG_BITS) - 1;
const OBJECT_TAG: usize = 0;
const INT_TAG: usize = 1;

/// One word with three low tag bits: `GcValue` in C.
///
/// | Tag | Meaning |
/// | --- | --- |
/// | 0 | an object's address, or null |
/// | 1 | an integer |
/// | 2 to 6 | the language's own immediates |
/// | 7 | reserved |
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(*mut u8);

/// What a [`Value`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueKind {
    /// [`Value::NULL`].
    Null,
    /// A pointer to an object: the only kind that is followed.
    Object,
    /// An integer.
    Int,
    /// A word with any other tag.
    Immediate,
}

impl Value {
    /// The all-zero word, which every field of a new object holds.
    pub const NULL: Self = Self(ptr::null_mut());

    /// An integer. Its top three bits are lost.
    pub const fn from_int(int: isize) -> Self {
        Self::from_bits((int << TAG_BITS) as usize | INT_TAG)
    }

    /// The integer, if this is one.
    #[inline]
    pub fn to_int(self) -> Option<isize> {
        (self.kind() == ValueKind::Int).then(|| self.to_bits() as isize >> TAG_BITS)
    }

    /// An immediate with these bits, tag included. Pointers are made with `Value::from(object)`.
    pub const fn from_bits(bits: usize) -> Self {
        Self(ptr::without_provenance_mut(bits))
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::NULL
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_int() {
            Some(int) => write!(f, "Int({int})"),
            None => write!(f, "{:?}({:p})", self.kind(), self.0),
        }
    }
}

impl ObjectKind for ValueKind {
    #[inline(always)]
    fn is_heap_type(self) -> bool {
        self == Self::Object
    }
}

// SAFETY: a value is one pointer, zero is null, and an object's value is its address unchanged.
unsafe impl TaggedPointer for Value {
    type Kind = ValueKind;

    #[inline(always)]
    fn kind(self) -> ValueKind {
        match self.0.addr() & TAG_MASK {
            OBJECT_TAG if self.0.is_null() => ValueKind::Null,
            OBJECT_TAG => ValueKind::Object,
            INT_TAG => ValueKind::Int,
            _ => ValueKind::Immediate,
        }
    }

    #[inline(always)]
    fn tag(address: NonNull<u8>, _kind: ValueKind) -> Self {
        Self(address.as_ptr())
    }

    #[inline(always)]
    fn untag(self) -> *mut u8 {
        self.0
    }

    #[inline(always)]
    fn to_bits(self) -> usize {
        self.0.addr()
    }
}

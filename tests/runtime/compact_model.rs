//! A second object model, unlike the standard one wherever the traits allow: a header of 8 bytes
//! with no type, raw bytes *before* the fields, even integers, and two tags that are pointers.

use std::ptr::{self, NonNull};

use cyclecut::runtime::*;

pub(crate) enum Compact {}

impl GcTypes for Compact {
    type Value = Word;
    type Object = Cell;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Word(*mut u8);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tag {
    Fixnum = 0,
    Record = 0b01,
    Closure = 0b11,
}

impl Word {
    pub(crate) fn fixnum(number: usize) -> Self {
        Self(ptr::without_provenance_mut(number << 1))
    }
}

impl ObjectKind for Tag {
    fn is_heap_type(self) -> bool {
        self != Tag::Fixnum
    }
}

unsafe impl TaggedPointer for Word {
    type Kind = Tag;

    fn kind(self) -> Tag {
        match self.0.addr() & 0b11 {
            0b01 => Tag::Record,
            0b11 => Tag::Closure,
            _ => Tag::Fixnum,
        }
    }

    fn tag(address: NonNull<u8>, kind: Tag) -> Self {
        Self(address.as_ptr().map_addr(|address| address | kind as usize))
    }

    fn untag(self) -> *mut u8 {
        self.0.map_addr(|address| address & !0b11)
    }

    fn to_bits(self) -> usize {
        self.0.addr()
    }
}

/// Forwarding overwrites all of it with the copy's address, which is even.
#[repr(C)]
struct Header {
    /// Both ends are odd, so this works in either byte order.
    odd: u8,
    flags: u8,
    fields: u16,
    raw_words: u16,
    also_odd: u16,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell(NonNull<Header>);

unsafe impl GcObject for Cell {
    type Value = Word;
    /// Fields, and raw bytes.
    type Shape = (u16, u16);

    fn from_address(address: NonNull<u8>) -> Self {
        Self(address.cast())
    }

    fn address(self) -> NonNull<u8> {
        self.0.cast()
    }

    fn size_for((fields, raw): (u16, u16)) -> Option<usize> {
        Some(8 + usize::from(raw).next_multiple_of(8) + usize::from(fields) * size_of::<Word>())
    }

    unsafe fn initialize(self, (fields, raw): (u16, u16), _size: usize) {
        let raw_words = raw.div_ceil(8);
        unsafe {
            self.0.write(Header {
                odd: 1,
                flags: 0,
                fields,
                raw_words,
                also_odd: 0x0101,
            })
        };
    }

    unsafe fn header_size(self) -> usize {
        8 + usize::from(unsafe { self.0.read() }.raw_words) * 8
    }

    unsafe fn full_size(self) -> usize {
        unsafe { self.header_size() + self.get_fields().len() * size_of::<Word>() }
            .next_multiple_of(8)
    }

    unsafe fn get_fields(self) -> NonNull<[Word]> {
        unsafe {
            let first = self.address().add(self.header_size()).cast();
            NonNull::slice_from_raw_parts(first, self.0.read().fields.into())
        }
    }
}

unsafe impl HeaderOps for Cell {
    unsafe fn flags(self) -> u8 {
        unsafe { self.0.read() }.flags
    }

    unsafe fn set_flags(self, flags: u8) {
        unsafe { (*self.0.as_ptr()).flags = flags };
    }
}

unsafe impl ForwardingSupport for Cell {
    unsafe fn forwarded_to(self) -> Option<Self> {
        let word = unsafe { self.0.cast::<NonNull<Header>>().read() };
        (word.addr().get() % 2 == 0).then_some(Self(word))
    }

    unsafe fn forward_to(self, copy: Self) {
        unsafe { self.0.cast().write(copy.0) };
    }
}

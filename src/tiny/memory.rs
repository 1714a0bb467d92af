//! An owned run of bytes.

use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// Bytes held exclusively: the buffer that a heap is made from, or an allocation from a heap.
///
/// It dereferences to `[u8]`. Unlike a slice it cannot be split or reborrowed, so giving one to
/// [`Heap::retire`](super::Heap::retire) proves that nothing else refers to the allocation.
///
/// ```compile_fail,E0505
/// # let mut buffer = [0; 256];
/// # let mut heap = cyclecut::tiny::Heap::from_bytes(&mut buffer);
/// let memory = heap.allocate(8).unwrap();
/// let first = &memory[0];
/// heap.retire(memory);
/// assert_eq!(*first, 0);
/// ```
pub struct Memory<'heap> {
    // Not a reference, since `retire` writes here while the `Memory` is still its argument.
    bytes: NonNull<[u8]>,
    origin: Origin,
    borrow: PhantomData<&'heap mut [u8]>,
}

/// A whole word, since a `Memory` is scanned as a root and memory checkers object to padding.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum Origin {
    Buffer,
    Heap,
}

const _: () = assert!(size_of::<Memory<'_>>() == size_of::<&[u8]>() + size_of::<Origin>());

// SAFETY: a `Memory` gives the access that a `&mut [u8]` does.
unsafe impl Send for Memory<'_> {}
// SAFETY: as above.
unsafe impl Sync for Memory<'_> {}

impl<'heap> Memory<'heap> {
    /// Wraps a buffer of any length and alignment.
    pub const fn new(bytes: &'heap mut [u8]) -> Self {
        Self {
            // SAFETY: a reference is not null.
            bytes: unsafe { NonNull::new_unchecked(bytes) },
            origin: Origin::Buffer,
            borrow: PhantomData,
        }
    }

    /// Zeroes an uninitialised buffer, such as a region set aside by the linker, and wraps it.
    pub fn from_uninit(bytes: &'heap mut [MaybeUninit<u8>]) -> Self {
        bytes.fill(MaybeUninit::new(0));
        // SAFETY: every byte has just been initialised.
        Self::new(unsafe { &mut *(core::ptr::from_mut(bytes) as *mut [u8]) })
    }

    /// Turns this into a plain slice, which can be shared between objects.
    pub const fn into_bytes(mut self) -> &'heap mut [u8] {
        // SAFETY: `bytes` came from a `&'heap mut [u8]`, and `self` is used up.
        unsafe { self.bytes.as_mut() }
    }

    /// # Safety
    ///
    /// `bytes` is the whole of an object that a heap has just allocated.
    pub(super) const unsafe fn from_allocation(bytes: &'heap mut [u8]) -> Self {
        Self {
            origin: Origin::Heap,
            ..Self::new(bytes)
        }
    }

    /// Gives up the bytes, if they are the whole of an object in some heap.
    pub(super) fn into_allocation(self) -> Option<NonNull<[u8]>> {
        (self.origin == Origin::Heap).then_some(self.bytes)
    }
}

impl Deref for Memory<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: `bytes` came from a `&'heap mut [u8]`, which `self` stands for.
        unsafe { self.bytes.as_ref() }
    }
}

impl DerefMut for Memory<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { self.bytes.as_mut() }
    }
}

impl fmt::Debug for Memory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory")
            .field("start", &self.bytes.cast::<u8>())
            .field("len", &self.bytes.len())
            .finish()
    }
}

//! The steps that every walk over the heap takes, and the collector's header flags.

use core::ptr::NonNull;

use super::traits::{GcObject, GcTypes, ObjectKind, RootProvider, TaggedPointer};

/// Storing a young pointer into this object must be reported to the collector.
pub(super) const WATCHED: u8 = 0x01;
/// The object has survived a collection, so a young collection passes it by.
pub(super) const OLD: u8 = 0x20;
/// The flags of an old object that is not in the remembered set.
pub(super) const TENURED: u8 = OLD | WATCHED;

pub(super) type Roots<'a, T> = dyn RootProvider<<T as GcTypes>::Value> + 'a;

/// The bytes of allocation that pay for one walk over a frame, or another group of `slots` roots.
/// Allowing that much between collections keeps deep recursion linear.
#[inline(always)]
pub(super) fn root_cost(slots: usize) -> usize {
    /// Getting to a frame takes about as long as reading this many slots.
    const FRAME_SLOTS: usize = 4;
    const BYTES_PER_SLOT: usize = 16;
    (slots + FRAME_SLOTS).saturating_mul(BYTES_PER_SLOT)
}

/// The object that `value` points at, unless it is an immediate.
#[inline(always)]
pub(super) fn referent<T: GcTypes>(value: T::Value) -> Option<T::Object> {
    if !value.kind().is_heap_type() {
        return None;
    }
    NonNull::new(value.untag()).map(T::Object::from_address)
}

/// `value`, with the same tag, pointing at `object`.
#[inline(always)]
pub(super) fn redirect<T: GcTypes>(value: T::Value, object: T::Object) -> T::Value {
    T::Value::tag(object.address(), value.kind())
}

/// The address of each of `fields`.
#[inline(always)]
pub(super) fn slots<V>(fields: NonNull<[V]>) -> impl DoubleEndedIterator<Item = *mut V> {
    let first = fields.cast::<V>().as_ptr();
    (0..fields.len()).map(move |index| first.wrapping_add(index))
}

/// At most `count` of `fields`, from index `start` on.
#[inline]
pub(super) fn subslice<V>(fields: NonNull<[V]>, start: usize, count: usize) -> NonNull<[V]> {
    let start = start.min(fields.len());
    let first = fields
        .cast::<V>()
        .map_addr(|address| address.saturating_add(start * size_of::<V>()));
    NonNull::slice_from_raw_parts(first, count.min(fields.len() - start))
}

/// Starts loading the cache line at `address`.
#[inline(always)]
pub(super) fn prefetch(address: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse", not(miri)))]
    // SAFETY: SSE is enabled, and a prefetch faults on no address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}

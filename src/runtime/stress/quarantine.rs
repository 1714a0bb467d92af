//! The places of recently moved and freed objects: poisoned, and kept out of use.

use core::ptr::NonNull;
use std::borrow::Cow;
use std::collections::VecDeque;

use crate::runtime::graph::{OLD, WATCHED};
use crate::runtime::provider::MemoryProvider;
use crate::runtime::space::Space;

const POISON_BYTE: u8 = 0xDF;
pub(super) const POISON_WORD: usize = usize::from_ne_bytes([POISON_BYTE; size_of::<usize>()]);

// A poisoned header reads as watched and young, so a barrier on a stale object is not filtered out.
const _: () = assert!(POISON_BYTE & (WATCHED | OLD) == WATCHED);

/// How much is kept from before the latest collection, all of whose dead are kept.
const KEPT_PLACES: usize = 1024;
const KEPT_BYTES: usize = 1 << 20;

struct Place {
    address: NonNull<u8>,
    size: usize,
    name: Cow<'static, str>,
}

#[derive(Default)]
pub(super) struct Quarantine {
    places: VecDeque<Place>,
    bytes: usize,
}

impl Quarantine {
    /// # Safety
    ///
    /// The bytes are still held by their space, and no live object is in them.
    pub(super) unsafe fn admit(
        &mut self,
        address: NonNull<u8>,
        size: usize,
        name: Cow<'static, str>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { address.write_bytes(POISON_BYTE, size) };
        self.bytes += size;
        self.places.push_back(Place {
            address,
            size,
            name,
        });
    }

    pub(super) fn release_oldest(&mut self) {
        while self.places.len() > KEPT_PLACES || self.bytes > KEPT_BYTES {
            let Some(place) = self.places.pop_front() else {
                break;
            };
            self.bytes -= place.size;
        }
    }

    /// Marks every place, so that the sweep passes it by.
    ///
    /// # Safety
    ///
    /// `space` is marking, and has not swept any of the places since it was admitted.
    pub(super) unsafe fn hold<P: MemoryProvider>(&self, space: &Space<P>) {
        for place in &self.places {
            // SAFETY: the caller's promise.
            unsafe { space.mark(place.address, place.size) };
        }
    }

    /// The type of the object that was at `address`.
    pub(super) fn name_at(&self, address: NonNull<u8>) -> Option<&str> {
        let place = self.places.iter().find(|place| place.address == address)?;
        Some(&place.name)
    }
}

//! `io::Error`, whose payload is a value of the embedder's.
//!
//! A payload is never an edge. It is a suspect to a snapshot, and a search for handles looks into
//! it if its type is registered.

use core::error::Error;
use std::io;

use crate::trace::shape::{self, shape};
use crate::trace::{Acyclic, Trace, Tracer};

// SAFETY: nothing is reported to a cycle collector.
unsafe impl Trace for io::Error {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        let Some(payload) = self.get_ref() else {
            return;
        };
        tracer.add_bytes(size_of_val(payload));
        tracer.__skip::<dyn Error>("payload");
        #[cfg(feature = "handle")]
        if tracer.is_search() {
            registry::trace_payload(payload, tracer);
        }
    }

    #[cfg(any(feature = "handle", feature = "inspect"))]
    shape!(shape::CUSTOM);
    #[cfg(not(any(feature = "handle", feature = "inspect")))]
    shape!(shape::LEAF);
}

// SAFETY: the collector relies on this only to leave edges out, which is always sound.
unsafe impl Acyclic for io::Error {}

/// A `dyn Error` does not tell its `TypeId`, so each type has to be tried.
#[cfg(feature = "handle")]
pub(crate) mod registry {
    use alloc::boxed::Box;
    use core::any::TypeId;
    use core::error::Error;
    use std::io;
    use std::sync::OnceLock;

    use crate::trace::{Trace, Tracer};

    type Payload = dyn Error + Send + Sync;

    /// A link of a list that only grows, so that a search waits for no lock.
    struct Entry {
        id: TypeId,
        downcast: fn(&Payload) -> Option<&dyn Trace>,
        next: OnceLock<Box<Entry>>,
    }

    static FIRST: OnceLock<Box<Entry>> = OnceLock::new();

    /// Lets every handle heap find the handles in an `E` that is the payload of an [`io::Error`].
    ///
    /// An `io::Error` forgets its payload's type, and Rust can only test for one that it is told.
    /// Call this once, before such an error has to survive a collection; a second call does nothing.
    ///
    /// ```
    /// use cyclecut::handle::{Gc, Heap, Trace, register_error_type};
    /// use std::{error::Error, fmt, io};
    ///
    /// #[derive(Trace)]
    /// enum Value {
    ///     Nil,
    ///     Failure(io::Error),
    /// }
    ///
    /// #[derive(Debug, Trace)]
    /// struct Thrown(Gc<Value>);
    /// impl Error for Thrown {}
    /// # impl fmt::Display for Thrown {
    /// #     fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { f.write_str("thrown") }
    /// # }
    /// register_error_type::<Thrown>();
    ///
    /// let mut heap = Heap::new();
    /// let nil = heap.alloc(Value::Nil);
    /// let failure = heap.alloc(Value::Failure(io::Error::other(Thrown(nil))));
    /// assert_eq!(heap.collect([failure]).live, 2);
    /// ```
    pub fn register_error_type<E: Error + Trace + Send + Sync>() {
        let new_entry = || -> Box<Entry> {
            Box::new(Entry {
                id: TypeId::of::<E>(),
                downcast: |payload| Some(payload.downcast_ref::<E>()?),
                next: OnceLock::new(),
            })
        };
        let mut entry: &Entry = FIRST.get_or_init(new_entry);
        while entry.id != TypeId::of::<E>() {
            entry = entry.next.get_or_init(new_entry);
        }
    }

    pub(super) fn trace_payload(mut payload: &Payload, tracer: &mut Tracer<'_>) {
        while let Some(inner) = payload.downcast_ref().and_then(io::Error::get_ref) {
            payload = inner;
        }
        let mut entries = core::iter::successors(FIRST.get(), |entry| entry.next.get());
        if let Some(contents) = entries.find_map(|entry| (entry.downcast)(payload)) {
            contents.trace(tracer);
        }
    }
}

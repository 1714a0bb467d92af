//! The birth of an object: its header, and the vtable for its type.

use core::alloc::Layout;
use core::ptr::{self, NonNull};

use super::count::{Count, Flags};
use super::handle::Object;
use super::memory::{Block, WidePointer};
use super::tracked::{GcHeader, Tracked, Vtable};
use crate::trace::{Pointee, Trace, is_tracked, may_finalize};

impl<T: Trace> Object<T> {
    /// A detached object with one owner and no value yet.
    #[inline]
    pub(crate) fn allocate() -> Self {
        // SAFETY: the layout is `T`'s, and the cast keeps the address.
        unsafe { Self::allocate_unsized(Layout::new::<T>(), NonNull::cast) }
    }
}

impl<T: Trace + Pointee + ?Sized> Object<T> {
    const IS_WIDE: bool = size_of::<*const T>() != size_of::<*const ()>();

    const VTABLE: &'static Vtable = &Vtable {
        home: ptr::null(),
        // SAFETY: the object is a `T`, and `Tracked::trace` has seen that it may be read.
        trace: |object, tracer| unsafe { Self::typed(object).value().as_ref().trace(tracer) },
        // SAFETY: the object is a `T`, and `Tracked::drop_value` has seen that it may be dropped.
        drop_value: |object| unsafe { Self::typed(object).value().drop_in_place() },
        // SAFETY: the object is a `T`, and `Tracked::free` has seen that it is unused.
        free: |object| unsafe {
            Self::typed(object).free_as(Flags::TRACKED | Flags::WIDE.only_if(Self::IS_WIDE))
        },
        // SAFETY: the object is a `T`, and `Tracked::unpin` has removed its last strong count.
        release: |object| unsafe { Self::typed(object).release() },
        // SAFETY: the object is a `T`, and `Tracked::finalize` has seen that it may be read.
        finalize: |object| unsafe { Self::typed(object).value().as_ref().__finalize() },
        type_name: core::any::type_name::<T>,
        original: None,
    };

    /// A detached object with one owner and no value yet.
    ///
    /// # Safety
    ///
    /// `widen` adds metadata to its argument, for a `T` whose layout is `value`.
    #[inline]
    pub(crate) unsafe fn allocate_unsized(
        value: Layout,
        widen: impl FnOnce(NonNull<u8>) -> NonNull<T>,
    ) -> Self {
        const { assert!(size_of::<*const T>() <= size_of::<WidePointer>()) };
        let tracked = is_tracked::<T>();
        let wide = tracked && Self::IS_WIDE;
        let flags = Flags::TRACKED.only_if(tracked) | Flags::WIDE.only_if(wide);
        let value = widen(Block::new(value, flags).allocate());
        // SAFETY: the block has room before the value for the header that the flags describe.
        unsafe {
            value.cast::<Count>().sub(1).write(Count::new(flags));
            if tracked {
                let header = value.cast::<GcHeader>().sub(1);
                Tracked::from_raw(header.cast()).initialise(Self::VTABLE);
                if wide {
                    header.cast::<NonNull<T>>().sub(1).write(value);
                }
            }
            Self::from_value(value)
        }
    }

    /// A detached object with one owner, whose value is a bitwise copy of `source`.
    ///
    /// # Safety
    ///
    /// The caller does not drop or use the original afterwards, unless it is plain bytes.
    pub(crate) unsafe fn moved_from(source: &T) -> Self {
        let layout = Layout::for_value(source);
        let source = NonNull::from(source);
        // SAFETY: the new value has the metadata, and so the layout, of `source`. A new block
        // overlaps nothing.
        unsafe {
            let object = Self::allocate_unsized(layout, |value| with_metadata_of(value, source));
            source
                .cast::<u8>()
                .copy_to_nonoverlapping(object.value().cast(), layout.size());
            object
        }
    }

    /// Notes that the value is now initialised, and returns what its space is to enrol.
    #[inline]
    pub(crate) fn complete(self) -> Option<Tracked> {
        // The first test is a constant, which spares untracked types the second.
        let tracked = is_tracked::<T>().then(|| self.tracked()).flatten()?;
        self.count()
            .set(Flags::FINALIZE.only_if(may_finalize::<T>()));
        Some(tracked)
    }

    /// # Safety
    ///
    /// `object` was allocated for a `T`.
    #[inline]
    unsafe fn typed(object: Tracked) -> Self {
        let header = object.as_raw().cast::<GcHeader>();
        // SAFETY: a wide pointer was stored before the header; a thin one is the header's end.
        unsafe {
            Self::from_value(if Self::IS_WIDE {
                header.cast::<NonNull<T>>().sub(1).read()
            } else {
                core::mem::transmute_copy(&header.add(1))
            })
        }
    }
}

/// Stands in for the unstable pointer method of this name: the result has the address and the
/// provenance of `value`, and the metadata of `model`.
fn with_metadata_of<T: ?Sized>(value: NonNull<u8>, model: NonNull<T>) -> NonNull<T> {
    let mut result = model;
    // SAFETY: a pointer is at least one word. Rust does not promise that the first is the address,
    // so the result is checked before it is used.
    unsafe { (&raw mut result).cast::<NonNull<u8>>().write(value) };
    assert!(
        result.cast() == value,
        "wide pointers do not begin with their address on this target"
    );
    result
}

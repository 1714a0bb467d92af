//! A new object: its header, and the vtable for its type.

use core::alloc::Layout;
use core::ptr::{self, NonNull};

use super::context::Context;
use super::count::{Count, Flags};
use super::descriptor::Descriptor;
use super::error::OutOfMemory;
use super::memory::{self, Block};
use super::pointee;
use super::tracked::{GcHeader, Tracked, Vtable};
use super::typed::Object;
#[cfg(feature = "inspect")]
use super::{memory::object_bytes, observer::NewObject, observer::observer, unwind};
use crate::trace::{Pointee, Sealed, Trace, is_tracked, may_finalize};

impl<T: Trace> Object<T> {
    /// A detached object with one owner and no value yet.
    #[inline]
    pub(crate) fn allocate() -> Self {
        Self::try_allocate().unwrap_or_else(|error| error.raise())
    }

    /// As `allocate`, if there is memory.
    #[inline]
    pub(crate) fn try_allocate() -> Result<Self, OutOfMemory> {
        // SAFETY: the layout is `T`'s, and the cast keeps the address.
        unsafe { Self::try_allocate_unsized(Layout::new::<T>(), NonNull::cast, None) }
    }

    /// As `allocate` and `complete`, for a tracked object of the thread's own space.
    ///
    /// # Safety
    ///
    /// The context is open, and the object has its value before any user code runs (LINKED).
    #[inline]
    pub(crate) unsafe fn allocate_young(context: &Context) -> Self {
        // SAFETY: as above, and the caller says the rest.
        unsafe { Self::try_allocate_unsized(Layout::new::<T>(), NonNull::cast, Some(context)) }
            .unwrap_or_else(|error| error.raise())
    }
}

impl<T: Trace + Pointee + ?Sized> Object<T> {
    const VTABLE: &'static Vtable = &Vtable {
        home: ptr::null(),
        // SAFETY: the object is a `T`, and `Tracked::trace` has seen that it may be read.
        trace: |object, tracer| unsafe {
            let value: &T = Self::typed(object).value().as_ref();
            tracer.__step();
            // Whoever wants explanations measures the block apart, even if it cannot be read.
            if !tracer.explains() {
                tracer.add_bytes(size_of::<GcHeader>() + size_of_val(value));
            }
            value.trace(tracer);
        },
        // SAFETY: the object is a `T`, and `Tracked::drop_value` has seen that it may be dropped.
        drop_value: |object| unsafe { Self::typed(object).value().drop_in_place() },
        // SAFETY: the object is a `T`, and `Tracked::free` has seen that it is unused.
        free: |object| unsafe {
            Self::typed(object)
                .free_as(Flags::TRACKED | Flags::WIDE.only_if(pointee::is_wide::<T>()))
        },
        // SAFETY: the object is a `T`, and `Tracked::unpin` has removed its last strong count.
        release: |object| unsafe { Self::typed(object).release() },
        // SAFETY: the object is a `T`, and `Tracked::finalize` has seen that it may be read.
        finalize: |object, run| unsafe { Self::typed(object).value().as_ref().__finalize(run) },
        // SAFETY: the object is a `T`, and so has a value of this size.
        prefetch_targets: |object| unsafe {
            object.prefetch_words(T::__layout_if_sized(Sealed).map_or(0, |layout| layout.size()));
        },
        type_name: core::any::type_name::<T>,
        #[cfg(feature = "inspect")]
        // SAFETY: the object is a `T`, and `Tracked::facts` says whether it may be read.
        bytes: |object, readable| unsafe {
            let value = Self::typed(object).value();
            object_bytes::<GcHeader, T>(value, pointee::header_flags::<T>(), readable)
        },
        original: None,
    };

    /// An object with one owner and no value yet, which is detached unless it is `young_in` a context.
    ///
    /// # Safety
    ///
    /// `widen` adds metadata to its argument, for a `T` whose layout is `value`. A context comes with
    /// the demands of `allocate_young`.
    #[inline]
    pub(crate) unsafe fn try_allocate_unsized(
        value: Layout,
        widen: impl FnOnce(NonNull<u8>) -> NonNull<T>,
        young_in: Option<&Context>,
    ) -> Result<Self, OutOfMemory> {
        let flags = pointee::header_flags::<T>();
        let block = Block::new::<GcHeader>(value, flags);
        // SAFETY: that is what the function does.
        let value = widen(unsafe { block.allocate(memory::allocate) }?);
        let finalize: Flags = Flags::FINALIZE.only_if(young_in.is_some() && may_finalize::<T>());
        // SAFETY: the block has room before the value for the header that the flags describe. An open
        // context's generations are the default ones, with `newest` closed.
        unsafe {
            value
                .cast::<Count>()
                .sub(1)
                .write(Count::new(flags | finalize));
            #[cfg(feature = "inspect")]
            if let Some(observer) = observer() {
                let object = NewObject {
                    type_name: core::any::type_name::<T>(),
                    bytes: block.size(),
                    tracked: flags.has(Flags::TRACKED),
                    shared: false,
                };
                observer.allocated(value.cast(), object, |value| {
                    value.cast::<Count>().sub(1).as_ref().owners()
                });
            }
            if flags.has(Flags::TRACKED) {
                let object = Tracked::from_raw(pointee::link_header::<GcHeader, T>(value).cast());
                match young_in {
                    Some(context) => context.generations.link_young(object, Self::VTABLE),
                    None => object.initialise(Self::VTABLE),
                }
            } else if flags.has(Flags::DESCRIBED) {
                Descriptor::reserve(value.cast::<Count>().sub(1));
            }
            Ok(Self::from_value(value))
        }
    }

    /// Notes that the value is now initialised, and returns what its space is to track.
    #[inline]
    pub(crate) fn complete(self) -> Option<Tracked> {
        if pointee::is_described::<T>() && self.is_described() {
            // SAFETY: the flag says that there is room, which only a sized type is given.
            unsafe { Descriptor::set::<T, Count>(self.value().cast().sub(1)) };
        }
        #[cfg(feature = "inspect")]
        if !is_tracked::<T>() && !pointee::is_wide::<T>() {
            // SAFETY: the function is for this type.
            observer()
                .inspect(|it| unsafe { it.completed(self.value().cast(), Self::trace_owned) });
        }
        // The first test is a constant, which spares untracked types the second.
        let tracked = is_tracked::<T>().then(|| self.tracked()).flatten()?;
        self.count()
            .set(Flags::FINALIZE.only_if(may_finalize::<T>()));
        Some(tracked)
    }

    /// Traces the value unless it is lent, under a count of its own.
    ///
    /// # Safety
    ///
    /// `value` is that of an untracked object of this sized type, which has an owner.
    #[cfg(feature = "inspect")]
    #[inline]
    unsafe fn trace_owned(value: NonNull<u8>, tracer: &mut crate::trace::Tracer<'_>) {
        // SAFETY: the count keeps the value, and keeps it from being lent meanwhile.
        unsafe {
            let object: Self = Self::from_value(pointee::thin(value));
            if object.count().has(Flags::LENT) {
                return;
            }
            object.count().add_strong();
            let _count = unwind::defer(|| { object }.release_strong());
            object.value().as_ref().trace(tracer);
        }
    }

    /// # Safety
    ///
    /// `object` was allocated for a `T`.
    #[inline]
    unsafe fn typed(object: Tracked) -> Self {
        // SAFETY: `allocate_unsized` linked the header to a `T`.
        unsafe { Self::from_value(pointee::behind(object.as_raw().cast::<GcHeader>())) }
    }
}

//! The pointers as fields of traced values.

macro_rules! declare {
    () => {
        use $crate::trace::plan::Parts;
        use $crate::trace::shape::{self, Shape, shape};
        use $crate::trace::{
            Acyclic, Edges, InlineBox, Key, Pointer, Sealed, Stamp, Target, Trace, Tracer, Unasked,
            WeakPointer, is_leaf, is_tracked, shape_of,
        };

        impl<T: ?Sized + 'static> Cc<T> {
            /// Reports the pointer as an edge, if its target is tracked and `tracer` wants those. Returns
            /// whether it did.
            #[inline]
            fn trace_by_header(&self, tracer: &mut Tracer<'_>) -> bool {
                let target = self.object.tracked().filter(|_| tracer.wants(EDGES));
                // SAFETY: this is a header of that kind, which the pointer keeps allocated (OWNED).
                (target.map(|target| unsafe { tracer.visit(target.as_raw()) })).is_some()
            }
        }

        impl<T: Pointee + ?Sized> Cc<T> {
            #[inline]
            fn is_due(&self, tracer: &Tracer<'_>) -> bool {
                self.object.tracked().is_none() && tracer.is_due(self.object.count().stamp())
            }

            /// Tells `tracer` of a pointer that is no edge.
            #[inline(never)]
            fn report(&self, tracer: &mut Tracer<'_>) {
                if tracer.wants_untracked() {
                    tracer.notify($crate::trace::Event::Pointer(self));
                }
                if self.is_due(tracer) {
                    tracer.weigh_untracked(self);
                }
            }
        }

        // SAFETY: a `Cc` is one edge, which it owns (OWNED).
        unsafe impl<T: Pointee + ?Sized> Trace for Cc<T> {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                // An object that came from a `Box<dyn Trait>` is tracked, whatever it was downcast to.
                let may_be_edge: bool = is_tracked::<T>() || tracer.wants_untracked();
                if !(may_be_edge && self.trace_by_header(tracer))
                    && (tracer.wants_untracked() || self.is_due(tracer))
                {
                    self.report(tracer);
                }
            }

            fn __as_key(&self) -> Option<Key<'_>> {
                T::__as_key_unsized(Self::try_deref(self)?, Sealed)
            }

            shape!(shape::pointer(T::__shape_unsized(Sealed)));
        }

        api::trace::to_anything!(Cc<T>, Pin<Cc<T>>);

        // SAFETY: the target leads to no cycle.
        unsafe impl<T: Acyclic + Pointee + ?Sized> Acyclic for Cc<T> {}

        // SAFETY: the one pointer is reported once.
        unsafe impl<T: Pointee + ?Sized> Trace for Pin<Cc<T>> {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                // SAFETY: `Pin` has the layout of its pointer, and a shared `Cc` cannot move the value.
                unsafe { &*core::ptr::from_ref(self).cast::<Cc<T>>() }.trace(tracer);
            }

            shape!(shape_of::<Cc<T>>());
        }

        // SAFETY: nothing is reported.
        unsafe impl<T: ?Sized + 'static> Trace for Weak<T> {
            shape!(shape::LEAF);
        }

        // SAFETY: a `Weak` owns no value.
        unsafe impl<T: ?Sized + 'static> Acyclic for Weak<T> {}

        impl<T: Pointee + ?Sized> Pointer for Cc<T> {
            fn target(&self) -> Target {
                let count = self.object.count();
                let value: usize = Self::try_deref(self).map_or(0, size_of_val);
                let header: usize = size_of_val(count)
                    + usize::from(self.object.is_described()) * size_of::<usize>();
                Target {
                    address: Self::as_ptr(self).addr(),
                    bytes: (header + value).next_multiple_of(size_of::<usize>()),
                    owners: count.owners() as usize,
                    has_weak: count.weak() != 0,
                    is_tracked: self.object.tracked().is_some(),
                    is_leaf: is_leaf::<T>(),
                    is_atomic: EDGES == Edges::Atomic,
                }
            }

            fn trace_target(&self, tracer: &mut Tracer<'_>) {
                // A shared borrow of the pointer shows that a `&mut` from it has ended, and this notes it.
                let Some(value) = Self::try_deref(self) else {
                    return;
                };
                if T::__trace_directly(value, tracer, Sealed) {
                    return;
                }
                // Before it joins a space, the value may be a `MaybeUninit` of its vtable's type.
                if let Some(object) = self.object.tracked().filter(|object| object.was_enrolled()) {
                    // SAFETY: the object is neither dead nor lent, and has joined a space, so its value is
                    // initialised. This pointer keeps it so, as a pin would.
                    unsafe { object.trace_with(tracer) };
                } else if tracer.is_search() || tracer.explains() {
                    // A collection must not look here, or it would free more with some features than without.
                    if let Some(descriptor) = self.object.descriptor() {
                        // SAFETY: the value is of that type (DESCRIBED), and has just been borrowed.
                        unsafe { (descriptor.trace)(self.object.value().cast(), tracer) };
                    }
                }
            }

            fn retain(&self) -> InlineBox<dyn Pointer> {
                InlineBox::strong(self.clone())
            }

            fn target_type(&self) -> &'static str {
                (self.object.descriptor())
                    .map_or_else(|| T::__name(Sealed), |found| (found.type_name)())
            }

            fn downgrade(&self) -> Option<InlineBox<dyn WeakPointer>> {
                Some(InlineBox::weak(Self::downgrade(self)))
            }

            fn alias_if_atomic(&self) -> Option<(NonNull<()>, $crate::trace::Alias)> {
                let object = self.object;
                let alias = || ManuallyDrop::new(InlineBox::strong(Self { object }));
                (EDGES == Edges::Atomic).then(|| (object.value().cast(), alias()))
            }

            unsafe fn release_unless_last(&self) -> bool {
                self.object.count().try_remove_spare()
            }

            fn stamp(&self) -> Option<Stamp> {
                self.object.count().stamp()
            }

            fn set_stamp(&self, stamp: Stamp) {
                self.object.count().set_stamp(stamp);
            }
        }

        impl<T: Pointee + ?Sized> WeakPointer for Weak<T> {
            fn address(&self) -> usize {
                self.as_ptr().addr()
            }

            fn owners(&self) -> usize {
                self.strong_count()
            }

            fn upgrade(&self) -> Option<InlineBox<dyn Pointer>> {
                Self::upgrade(self).map(InlineBox::strong)
            }
        }
    };
}

pub(crate) use declare;

/// Makes a pointer to anything a field of a derived type.
macro_rules! to_anything {
    ($($pointer:ty),*) => {$(
        // SAFETY: the one pointer is reported once.
        unsafe impl<T: ?Sized + 'static, P> Parts<P> for $pointer {
            type Rest = P;

            #[inline]
            fn trace_parts(&self, tracer: &mut Tracer<'_>) {
                // SAFETY: `Pin` and `Unasked` are transparent, so this is the same pointer, and a
                // shared `Cc` cannot move the value.
                unsafe { &*core::ptr::from_ref(self).cast::<Cc<Unasked<T>>>() }.trace(tracer);
            }

            #[inline]
            fn finalize_parts(&self, _: bool) -> bool {
                false
            }

            fn shape_of_parts() -> impl Shape {
                shape::pointer(shape::UNKNOWN)
            }
        }
    )*};
}

pub(crate) use to_anything;

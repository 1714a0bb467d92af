//! One heap with its roots, behind the fields that the header's inline code uses.
//!
//! Another thread may set `poll` at any moment, so no `&mut GcThread` is ever made: the functions
//! take a pointer, and borrow single fields. All of them need HEADER.

use core::alloc::Layout;
use core::fmt::Display;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::alloc;
use std::boxed::Box;

use super::records::{GENERATIONAL, GcOptions, MARK_AND_SWEEP};
use crate::runtime::allocator::Allocator;
use crate::runtime::generational::GenerationalGC;
use crate::runtime::mark_sweep::MarkAndSweep;
use crate::runtime::model::{
    FrameLabel, FrameOrigin, Object, ShadowStack, Shape, StandardModel, Value,
};
use crate::runtime::retry::Retry;
use crate::runtime::space::Buffer;
use crate::runtime::stats::{Scope, Stats};
use crate::runtime::traits::RootProvider;

/// Bits of `poll`: a collection has been asked for, or stress mode wants one at every poll.
const REQUESTED: u32 = 1;
const STRESSED: u32 = 2;

#[repr(C)]
pub(super) struct GcThread {
    /// The collector's zeroed window. C moves `cursor`, and the collector catches up on each entry.
    pub(super) cursor: *mut u8,
    pub(super) limit: *mut u8,
    pub(super) poll: AtomicU32,
    /// C sees only its first word, the top frame.
    pub(super) roots: ShadowStack,
    collector: Collector,
}

enum Collector {
    Generational(GenerationalGC<StandardModel>),
    MarkAndSweep(MarkAndSweep<StandardModel>),
}

impl Collector {
    fn allocator(&mut self) -> &mut dyn Allocator<StandardModel> {
        match self {
            Self::Generational(collector) => collector,
            Self::MarkAndSweep(collector) => collector,
        }
    }

    fn buffer(&mut self) -> &mut Buffer {
        match self {
            Self::Generational(collector) => &mut collector.heap.buffer,
            Self::MarkAndSweep(collector) => &mut collector.heap.buffer,
        }
    }
}

impl GcThread {
    /// `None` if the options are not understood, or there is no memory.
    pub(super) fn create(settings: &GcOptions) -> Option<*mut Self> {
        let options = settings.to_options()?;
        let collector = match settings.algorithm {
            GENERATIONAL => Collector::Generational(GenerationalGC::new(options)),
            MARK_AND_SWEEP => Collector::MarkAndSweep(MarkAndSweep::new(options)),
            _ => return None,
        };
        // SAFETY: the layout is not empty, and the new memory has it. `Box::new` would abort
        // where this fails.
        unsafe {
            let thread = NonNull::new(alloc::alloc(Layout::new::<Self>()))?.cast::<Self>();
            thread.write(Self {
                cursor: ptr::null_mut(),
                limit: ptr::null_mut(),
                poll: AtomicU32::new(if options.stress { STRESSED } else { 0 }),
                roots: ShadowStack::new(),
                collector,
            });
            Some(thread.as_ptr())
        }
    }

    pub(super) unsafe fn destroy(thread: *mut Self) {
        // SAFETY: `create` allocated it as a `Box` would, and it is not used again (HEADER).
        drop(unsafe { Box::from_raw(thread) });
    }

    /// Runs `work` on a collector that knows what C has allocated inline, and then hands C the
    /// window that it leaves.
    #[inline(always)]
    unsafe fn enter<R>(
        thread: *mut Self,
        work: impl FnOnce(&mut dyn Allocator<StandardModel>, &mut ShadowStack) -> R,
    ) -> R {
        // SAFETY: these fields are this caller's alone, and C moves the cursor only by whole
        // objects within the window (HEADER).
        unsafe {
            let collector = &mut (*thread).collector;
            collector.buffer().skip_to((*thread).cursor);
            let result = work(collector.allocator(), &mut (*thread).roots);
            ((*thread).cursor, (*thread).limit) = collector.buffer().window();
            result
        }
    }

    #[inline]
    pub(super) unsafe fn allocate(thread: *mut Self, shape: Shape) -> Option<Object> {
        // SAFETY: HEADER.
        unsafe { Self::enter(thread, |heap, roots| heap.try_allocate(shape, roots).ok()) }
    }

    #[inline]
    pub(super) unsafe fn allocate_without_collecting(
        thread: *mut Self,
        shape: Shape,
    ) -> Option<Object> {
        // SAFETY: HEADER.
        unsafe {
            Self::enter(thread, |heap, _| {
                heap.allocate_without_collecting(shape).ok()
            })
        }
    }

    pub(super) unsafe fn needs_collection(thread: *mut Self) -> bool {
        // SAFETY: HEADER.
        let retry: Retry = match unsafe { &(*thread).collector } {
            Collector::Generational(collector) => collector.heap.retry,
            Collector::MarkAndSweep(collector) => collector.heap.retry,
        };
        retry.wanted().is_some()
    }

    #[inline]
    pub(super) unsafe fn barrier(
        thread: *mut Self,
        object: Object,
        index: Option<usize>,
        value: Value,
    ) {
        // SAFETY: HEADER.
        unsafe {
            if let Collector::Generational(collector) = &mut (*thread).collector {
                collector.barrier(object, index, value);
            }
        }
    }

    pub(super) unsafe fn collect(thread: *mut Self, scope: Scope, origin: Option<&FrameOrigin>) {
        // SAFETY: HEADER.
        unsafe {
            Self::enter(thread, |heap, stack| {
                let roots = &mut Safepoint { origin, stack };
                match scope {
                    Scope::Young => heap.gc_young(roots),
                    Scope::Full => heap.gc(roots),
                }
            });
        }
    }

    pub(super) unsafe fn request_collection(thread: *mut Self) {
        // SAFETY: the thread is not freed, and this field is shared.
        unsafe { &(*thread).poll }.fetch_or(REQUESTED, Relaxed);
    }

    pub(super) unsafe fn poll(thread: *mut Self, origin: Option<&FrameOrigin>) {
        // SAFETY: HEADER.
        unsafe {
            if (*thread).poll.fetch_and(!REQUESTED, Relaxed) != 0 {
                Self::collect(thread, Scope::Full, origin);
            }
        }
    }

    pub(super) unsafe fn stats(thread: *mut Self) -> Stats {
        // SAFETY: HEADER.
        unsafe { Self::enter(thread, |heap, _| heap.stats()) }
    }
}

/// The roots at a poll, led by the name of the function that polled: it may have no frame.
struct Safepoint<'a> {
    origin: Option<&'a FrameOrigin>,
    stack: &'a mut ShadowStack,
}

impl RootProvider<Value> for Safepoint<'_> {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [Value])) {
        if let Some(origin) = self.origin {
            visit(&FrameLabel(origin), &mut []);
        }
        self.stack.enumerate_roots(visit);
    }
}

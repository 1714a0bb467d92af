//! Roots: a chain of frames on the machine's stack, and ranges of global slots.
//!
//! Invariant LINKED: each frame in the chain and each registered range is alive and in place, and
//! nothing holds a reference to its slots while they are enumerated.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Display};
use core::ptr::{self, NonNull};
use std::vec::Vec;

use super::type_info::read_name;
use super::value::Value;
use crate::runtime::allocator::AllocError;
use crate::runtime::traits::RootProvider;

/// What all the frames of one function share: `GcFrameOrigin` in C.
#[derive(Debug)]
#[repr(C)]
pub struct FrameOrigin {
    pub(in crate::runtime) root_count: u32,
    /// Null, or a C string that lives as long as this value.
    pub(in crate::runtime) name: *const c_char,
}

// SAFETY: it is immutable, and so is the string that it points at.
unsafe impl Sync for FrameOrigin {}
// SAFETY: as above.
unsafe impl Send for FrameOrigin {}

impl FrameOrigin {
    /// Describes the frames of the function `name`, which have `root_count` roots each.
    pub const fn new(name: &'static CStr, root_count: u32) -> Self {
        Self {
            root_count,
            name: name.as_ptr(),
        }
    }
}

/// Prints a frame's name as stress mode reports it.
pub(in crate::runtime) struct FrameLabel<'a>(pub(in crate::runtime) &'a FrameOrigin);

impl Display for FrameLabel<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // SAFETY: the name is null or lives as long as the origin.
        write!(f, "frame `{}`", unsafe { read_name(self.0.name) })
    }
}

/// One call's roots: in C, a `GcFrame` followed by `N` values.
#[derive(Debug)]
#[repr(C)]
pub struct Frame<const N: usize> {
    pub(in crate::runtime) parent: *mut Frame<0>,
    pub(in crate::runtime) origin: &'static FrameOrigin,
    /// The slots, which a moving collection updates.
    pub roots: [Value; N],
}

impl<const N: usize> Frame<N> {
    /// A frame whose roots are all null.
    ///
    /// # Panics
    ///
    /// If `origin` does not count `N` roots.
    #[track_caller]
    pub const fn new(origin: &'static FrameOrigin) -> Self {
        assert!(
            origin.root_count as usize == N,
            "a frame must have as many roots as its origin counts"
        );
        Self {
            parent: ptr::null_mut(),
            origin,
            roots: [Value::NULL; N],
        }
    }
}

/// The roots of compiled code: a chain of [`Frame`]s, and global slots.
///
/// ```
/// use cyclecut::runtime::*;
///
/// static CELL: TypeInfo = TypeInfo::object(c"Cell", 1, 0);
/// static MAIN: FrameOrigin = FrameOrigin::new(c"main", 1);
///
/// let mut heap = GenerationalGC::<StandardModel>::default();
/// let mut stack = ShadowStack::new();
/// let mut frame = Frame::<1>::new(&MAIN);
/// let frame = &raw mut frame;
/// // SAFETY: the frame is used only through this pointer until it is popped, and holds the cell.
/// unsafe {
///     stack.push_frame(frame);
///     (*frame).roots[0] = heap.try_allocate(Shape::of(&CELL), &mut stack)?.into();
///     heap.gc(&mut stack);
///     stack.pop_frame();
/// }
/// assert_eq!(heap.stats().live_bytes, 24);
/// # Ok::<(), AllocError>(())
/// ```
#[derive(Debug)]
#[repr(C)]
pub struct ShadowStack {
    /// First, since the C ABI's inline code pushes and pops through it.
    pub(in crate::runtime) top: *mut Frame<0>,
    globals: Vec<NonNull<[Value]>>,
}

impl ShadowStack {
    /// No frames and no globals.
    pub const fn new() -> Self {
        Self {
            top: ptr::null_mut(),
            globals: Vec::new(),
        }
    }

    /// Makes `frame` the innermost one.
    ///
    /// # Safety
    ///
    /// The frame is not in a chain already. Until it is popped it stays alive and in place, and is
    /// used only through this pointer, with no reference into it held across a collection or any
    /// other call of [`enumerate_roots`](RootProvider::enumerate_roots).
    #[inline]
    pub unsafe fn push_frame<const N: usize>(&mut self, frame: *mut Frame<N>) {
        // SAFETY: the caller promises that the frame is alive.
        unsafe { (*frame).parent = self.top };
        self.top = frame.cast();
    }

    /// Removes the innermost frame, if there is one.
    #[inline]
    pub fn pop_frame(&mut self) {
        if !self.top.is_null() {
            // SAFETY: the frame is LINKED.
            self.top = unsafe { (*self.top).parent };
        }
    }

    /// Removes every frame above `frame`, or all for null, without reading them: for where a panic
    /// is caught, since the frames that it unwound are gone.
    ///
    /// # Safety
    ///
    /// `frame` is null, or was pushed on this stack and has not been removed.
    #[inline]
    pub unsafe fn unwind_to<const N: usize>(&mut self, frame: *mut Frame<N>) {
        self.top = frame.cast();
    }

    /// Makes `slots` roots until they are removed.
    ///
    /// # Errors
    ///
    /// [`AllocError::OutOfMemory`] if the list of globals cannot grow.
    ///
    /// # Safety
    ///
    /// Until then the slots stay alive and in place, and are used only through this pointer, with
    /// no reference to them held across a collection or any other call of
    /// [`enumerate_roots`](RootProvider::enumerate_roots).
    pub unsafe fn add_global_roots(&mut self, slots: NonNull<[Value]>) -> Result<(), AllocError> {
        let reserved = self.globals.try_reserve(1);
        reserved.map_err(|_| AllocError::OutOfMemory)?;
        self.globals.push(slots);
        Ok(())
    }

    /// Undoes the latest addition of slots that start at `first`. Returns whether there was one.
    pub fn remove_global_roots(&mut self, first: NonNull<Value>) -> bool {
        let found = self.globals.iter().rposition(|slots| slots.cast() == first);
        found.map(|at| self.globals.remove(at)).is_some()
    }
}

impl Default for ShadowStack {
    fn default() -> Self {
        Self::new()
    }
}

impl RootProvider<Value> for ShadowStack {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn Display, &mut [Value])) {
        let mut frame = self.top;
        while !frame.is_null() {
            // SAFETY: the frame is LINKED, and as many slots follow it as its origin counts.
            unsafe {
                let origin = (*frame).origin;
                let first = (&raw mut (*frame).roots).cast::<Value>();
                let slots = ptr::slice_from_raw_parts_mut(first, origin.root_count as usize);
                visit(&FrameLabel(origin), &mut *slots);
                frame = (*frame).parent;
            }
        }
        for slots in &mut self.globals {
            let first = slots.cast::<Value>();
            // SAFETY: the range is LINKED.
            visit(&format_args!("the globals at {first:p}"), unsafe {
                slots.as_mut()
            });
        }
    }
}

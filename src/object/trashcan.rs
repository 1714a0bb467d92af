//! Keeps a long chain of drops off the call stack, as CPython's trashcan does.
//!
//! Drops nest as `Rc`'s do, up to [`MAX_DEPTH`]. The drop below that runs all deeper ones from a
//! queue before it returns, so shallower drops never look at the queue.
//!
//! A destructor may park its coroutine, and the thread go on with another stack. So the depth is
//! noted with the place on the stack, and counts only for a drop that starts just below that place.
//! The innermost drops of the other stacks are kept aside until those go on.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use super::unwind;
use crate::hint::Modify;
use crate::trace::{InlineBox, Opaque};

/// Small enough for a 64 KiB stack in a debug build.
const MAX_DEPTH: usize = 32;
const DEPTH_BITS: usize = 63;
/// A drop that starts further than this from the one in progress is taken to be on another stack.
const MAX_FRAME_BYTES: usize = 32 * 1024;
/// Unless it follows [`MAX_DEPTH`] others at no more than this, which are then very large frames.
const MAX_LARGE_FRAME_BYTES: usize = 120 * 1024;
/// How many drops can wait when the queue cannot grow: enough for a list of small items.
const RESERVE: usize = 8;

/// A drop in progress: its address on the stack, with its depth in the low bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Frame(usize);

impl Frame {
    const NONE: Self = Self(0);

    /// Stands for `NONE` while other stacks have drops in progress. No drop starts near it.
    const ELSEWHERE: Self = Self(DEPTH_BITS + 1);

    #[inline]
    fn new(address: usize, depth: usize) -> Self {
        Self(address + depth)
    }

    /// How far above `address` it is.
    #[inline]
    fn distance(self, address: usize) -> usize {
        self.0.wrapping_sub(address)
    }

    #[inline]
    fn depth(self) -> usize {
        self.0 & DEPTH_BITS
    }
}

struct Deferred {
    /// The drop that is to run this one.
    drain: Frame,
    _dying: InlineBox<dyn Opaque>,
}

pub(super) struct Trashcan {
    innermost: Cell<Frame>,
    /// The innermost drop of each other stack, in order.
    parked: RefCell<Vec<Frame>>,
    /// The drops that are emptying the queue, each on a stack of its own.
    drains: Cell<usize>,
    queue: RefCell<Vec<Deferred>>,
    /// Filled from the front, and emptied oldest first, so that a list's items do not pile up.
    reserve: RefCell<[Option<Deferred>; RESERVE]>,
}

impl Trashcan {
    pub(super) const fn new() -> Self {
        Self {
            innermost: Cell::new(Frame::NONE),
            parked: RefCell::new(Vec::new()),
            drains: Cell::new(0),
            queue: RefCell::new(Vec::new()),
            reserve: RefCell::new([const { None }; RESERVE]),
        }
    }

    /// That of a drop which starts here, in the common case that it can simply run.
    #[inline(always)]
    pub(super) fn next_frame(&self) -> Option<Frame> {
        let (here, outer): (usize, Frame) = (stack_address() & !DEPTH_BITS, self.innermost.get());
        if outer == Frame::NONE {
            return Some(Frame::new(here, 1));
        }
        let can_nest: bool = outer.distance(here) < MAX_FRAME_BYTES && outer.depth() < MAX_DEPTH;
        can_nest.then(|| Frame::new(here, outer.depth() + 1))
    }

    /// That of a drop which starts `here`, whose outer one becomes the innermost.
    fn switch_to(&self, here: usize) -> Frame {
        let outer: Frame = self.innermost.get();
        if outer.depth() != 0 && outer.distance(here) < MAX_FRAME_BYTES {
            return Frame::new(here, outer.depth() + 1);
        }
        self.park(outer);
        let mut parked = self.parked.borrow_mut();
        let nearest: usize = parked.partition_point(|frame| frame.0 < here);
        let above: &[Frame] = &parked[nearest..];
        let below = [here].into_iter().chain(above.iter().map(|frame| frame.0));
        let large_frames: usize = (above.iter().zip(below).take(MAX_DEPTH + 1))
            .take_while(|&(frame, below)| frame.distance(below) < MAX_LARGE_FRAME_BYTES)
            .count();
        let is_nested: bool = above.first().is_some_and(|outer| {
            outer.distance(here) < MAX_FRAME_BYTES
                || large_frames > MAX_DEPTH && outer.depth() > MAX_DEPTH
        });
        if is_nested {
            self.innermost.set(parked.remove(nearest));
            return Frame::new(here, self.innermost.get().depth() + 1);
        }
        (self.innermost).set(if parked.is_empty() {
            Frame::NONE
        } else {
            Frame::ELSEWHERE
        });
        Frame::new(
            here,
            if large_frames < MAX_DEPTH {
                1
            } else {
                MAX_DEPTH + 1
            },
        )
    }

    /// Without the memory for it, that stack starts counting afresh.
    fn park(&self, frame: Frame) {
        let mut parked = self.parked.borrow_mut();
        if let Err(place) = parked.binary_search(&frame) {
            if frame.depth() != 0 && parked.try_reserve(1).is_ok() {
                parked.insert(place, frame);
            }
        }
    }

    /// Returns what to give to `leave`.
    #[inline(always)]
    pub(super) fn enter(&self, frame: Frame) -> Frame {
        self.innermost.replace(frame)
    }

    #[inline(always)]
    pub(super) fn leave(&self, frame: Frame, outer: Frame) {
        if self.innermost.get() == frame {
            self.innermost.set(outer);
        } else {
            self.leave_parked(frame, outer);
        }
    }

    #[cold]
    #[inline(never)]
    fn leave_parked(&self, frame: Frame, outer: Frame) {
        let place: Result<usize, usize> = self.parked.borrow().binary_search(&frame);
        place
            .into_iter()
            .for_each(|place| _ = self.parked.borrow_mut().remove(place));
        self.park(self.innermost.get());
        (self.innermost).set(outer.max(Frame::ELSEWHERE));
    }

    /// Drops `dying`, now or before the outermost drop on this stack returns.
    #[inline]
    pub(super) fn run<D>(&self, dying: D, erase: impl FnOnce(D) -> InlineBox<dyn Opaque>) {
        let frame: Frame =
            (self.next_frame()).unwrap_or_else(|| self.switch_to(stack_address() & !DEPTH_BITS));
        if frame.depth() <= MAX_DEPTH {
            let outer: Frame = self.enter(frame);
            let _leave = unwind::defer(|| self.leave(frame, outer));
            drop(dying);
        } else {
            self.run_deep(frame, erase(dying));
        }
    }

    #[cold]
    fn run_deep(&self, frame: Frame, dying: InlineBox<dyn Opaque>) {
        if frame.depth() == MAX_DEPTH + 1 || self.drains.get() == 0 {
            return self.drain(Frame::new(frame.0 & !DEPTH_BITS, MAX_DEPTH + 1), dying);
        }
        let deferred = Deferred {
            drain: self.innermost.get(),
            _dying: dying,
        };
        // If it cannot wait, the stack is the only room there is.
        drop(self.try_defer(deferred));
    }

    fn try_defer(&self, deferred: Deferred) -> Option<Deferred> {
        let (mut queue, mut reserve) = (self.queue.borrow_mut(), self.reserve.borrow_mut());
        if queue.try_reserve(1).is_ok() {
            queue.push(deferred);
            return None;
        }
        match reserve.iter_mut().find(|place| place.is_none()) {
            Some(vacant) => vacant.replace(deferred),
            None => Some(deferred),
        }
    }

    fn drain(&self, frame: Frame, first: InlineBox<dyn Opaque>) {
        let outer: Frame = self.enter(frame);
        self.drains.modify(|drains| drains + 1);
        let _leave = unwind::defer(|| {
            self.leave(frame, outer);
            self.drains.modify(|drains| drains - 1);
            if self.drains.get() == 0 {
                self.queue.take();
            }
        });
        let mut first: Option<InlineBox<dyn Opaque>> = Some(first);
        unwind::finish(|| {
            drop(first.take());
            while let Some(deferred) = self.next_for(frame) {
                drop(deferred);
            }
        });
    }

    /// The only drain that is left takes everything, so nothing can be left behind.
    fn next_for(&self, drain: Frame) -> Option<Deferred> {
        let is_due = |deferred: &Deferred| deferred.drain == drain || self.drains.get() == 1;
        let (mut queue, mut reserve) = (self.queue.borrow_mut(), self.reserve.borrow_mut());
        if let Some(place) = queue.iter().rposition(is_due) {
            return Some(queue.remove(place));
        }
        let place: usize = (reserve.iter()).position(|place| place.as_ref().is_some_and(is_due))?;
        reserve[place..].rotate_left(1);
        reserve[RESERVE - 1].take()
    }
}

/// About where the stack ends. Miri has none, and a sanitizer may keep locals elsewhere.
#[inline(always)]
#[allow(unreachable_code, reason = "the last way is for other processors")]
fn stack_address() -> usize {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: it only reads a register.
    unsafe {
        let address: u64;
        core::arch::asm!("mov {}, rsp", out(reg) address, options(nomem, nostack, preserves_flags));
        return address as usize;
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: it only reads a register.
    unsafe {
        let address: u64;
        core::arch::asm!("mov {}, sp", out(reg) address, options(nomem, nostack, preserves_flags));
        return address as usize;
    }
    let local: u8 = 0;
    if cfg!(miri) {
        MAX_FRAME_BYTES
    } else {
        (&raw const local).addr()
    }
}

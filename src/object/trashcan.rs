//! Keeps a long chain of drops off the call stack, as CPython's trashcan does.
//!
//! Drops nest as `Rc`'s do, up to [`MAX_DEPTH`]. The drop below that runs all deeper ones from a
//! queue before it returns, so shallower drops never look at the queue.
//!
//! A destructor may park its coroutine, and the thread go on with another stack. So each drop notes
//! its place on the stack. Only once the thread has too many in progress does that matter: a drop then
//! counts those that lie just above it, and never waits for one on another stack.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem;

use super::unwind;
use crate::hint::Modify;
use crate::trace::Opaque;

/// Small enough for a 64 KiB stack in a debug build.
const MAX_DEPTH: usize = 32;
/// If no frame is larger than this, a drain lets drops nest as deep again, so that few have to wait.
const SMALL_FRAME_BYTES: usize = 512;
/// A drop that starts further than this below another is taken to be on another stack.
const MAX_FRAME_BYTES: usize = 120 * 1024;
/// So is one that starts further than this below a drain, unless the frames above that are large too.
const MIN_REACH_BYTES: usize = 32 * 1024;
/// How many drops can wait when the queue cannot grow: enough for a list of small items.
const RESERVE: usize = 8;

/// A drop that began when the thread had as many in progress as it may.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    place: usize,
    /// How many drops are in progress on its stack, itself included.
    depth: usize,
    /// If it is a drain, it runs the drops that start within so many bytes below it.
    reach: usize,
}

struct Deferred {
    /// The place of the drain that is to run this.
    drain: usize,
    _dying: Opaque,
}

pub(super) struct Trashcan {
    /// The first drops in progress: how many there are and may be, and their places.
    depth: Cell<usize>,
    limit: Cell<usize>,
    places: [Cell<usize>; 2 * MAX_DEPTH],
    /// The later ones: the newest, and the others in order.
    newest: Cell<Frame>,
    others: RefCell<Vec<Frame>>,
    /// The drops that are emptying the queue, each on a stack of its own.
    drains: Cell<usize>,
    queue: RefCell<Vec<Deferred>>,
    /// Filled from the front, and emptied oldest first, so that a list's items do not pile up.
    reserve: RefCell<[Option<Deferred>; RESERVE]>,
}

impl Trashcan {
    pub(super) fn new() -> Self {
        Self {
            depth: Cell::new(0),
            limit: Cell::new(MAX_DEPTH),
            places: [const { Cell::new(0) }; 2 * MAX_DEPTH],
            newest: Cell::default(),
            others: RefCell::default(),
            drains: Cell::new(0),
            queue: RefCell::default(),
            reserve: RefCell::default(),
        }
    }

    /// Counts a drop that starts here, in the common case that it can simply run.
    #[inline(always)]
    pub(super) fn try_enter(&self) -> bool {
        let depth: usize = self.depth.get();
        let has_room: bool = depth < self.limit.get();
        if has_room {
            self.places[depth % self.places.len()].set(stack_address());
            self.depth.set(depth + 1);
        }
        has_room
    }

    #[inline(always)]
    pub(super) fn leave(&self) {
        self.depth.modify(|depth| depth.wrapping_sub(1));
    }

    /// Drops `dying`, now or before the outermost drop on this stack returns.
    #[inline]
    pub(super) fn run(&self, dying: Opaque) {
        if !self.try_enter() {
            return self.run_deep(stack_address(), dying);
        }
        let _leave = unwind::defer(|| self.leave());
        drop(dying);
    }

    #[inline(never)]
    fn run_deep(&self, place: usize, dying: Opaque) {
        let outer: Option<Frame> = self.frame_above(place);
        if let Some(drain) = outer.filter(|outer| outer.place - place < outer.reach) {
            // If it cannot wait, the stack is the only room there is.
            return drop(self.try_defer(drain.place, dying));
        }
        let (above, gap): (usize, usize) = outer.map_or_else(
            || self.count_above(place),
            |outer| (outer.depth, outer.place - place),
        );
        let reach: usize = (4 * gap).clamp(MIN_REACH_BYTES, MAX_FRAME_BYTES);
        let frame = Frame {
            place,
            depth: above + 1,
            reach: if above < MAX_DEPTH { 0 } else { reach },
        };
        self.push(frame);
        let _leave = unwind::defer(|| self.remove(frame));
        if frame.reach != 0 {
            if gap <= SMALL_FRAME_BYTES {
                self.limit.set(2 * MAX_DEPTH);
            }
            self.drain(place, dying);
        } else {
            drop(dying);
        }
    }

    /// The nearest of the later drops, if that is on the stack of `place`.
    fn frame_above(&self, place: usize) -> Option<Frame> {
        let is_above = |frame: &Frame| frame.place.wrapping_sub(place) < MAX_FRAME_BYTES;
        let (newest, others) = (
            Some(self.newest.get()).filter(is_above),
            self.others.borrow(),
        );
        let other: Option<&Frame> = others.get(others.partition_point(|frame| frame.place < place));
        match (newest, other.copied().filter(is_above)) {
            (Some(newest), Some(other)) => Some(newest.min(other)),
            (newest, other) => newest.or(other),
        }
    }

    /// How many of the first drops are on the stack of `place`, and the widest gap between them.
    fn count_above(&self, mut place: usize) -> (usize, usize) {
        (self.places.iter().take(self.depth.get()).rev())
            .map(|above| {
                above
                    .get()
                    .wrapping_sub(mem::replace(&mut place, above.get()))
            })
            .take_while(|&gap| gap < MAX_FRAME_BYTES)
            .fold((0, 0), |(count, widest), gap| (count + 1, gap.max(widest)))
    }

    /// Without the memory for the one that was newest, its stack starts counting afresh.
    fn push(&self, frame: Frame) {
        let (older, mut others) = (self.newest.replace(frame), self.others.borrow_mut());
        if older.depth != 0 && others.try_reserve(1).is_ok() {
            let index: usize = others.partition_point(|&other| other < older);
            others.insert(index, older);
        }
    }

    fn remove(&self, frame: Frame) {
        let mut others = self.others.borrow_mut();
        if self.newest.get() == frame {
            self.newest.take();
        } else if let Ok(index) = others.binary_search(&frame) {
            others.remove(index);
        }
    }

    fn try_defer(&self, drain: usize, _dying: Opaque) -> Option<Deferred> {
        let deferred = Deferred { drain, _dying };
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

    fn drain(&self, place: usize, first: Opaque) {
        self.drains.modify(|drains| drains + 1);
        let _leave = unwind::defer(|| {
            self.drains.modify(|drains| drains - 1);
            self.limit.set(MAX_DEPTH);
            if self.drains.get() == 0 {
                self.queue.take();
            }
        });
        let mut first: Option<Opaque> = Some(first);
        unwind::finish(|| {
            drop(first.take());
            while let Some(deferred) = self.next_for(place) {
                drop(deferred);
            }
        });
    }

    /// The only drain that is left takes everything, so nothing can be left behind.
    fn next_for(&self, drain: usize) -> Option<Deferred> {
        let is_due = |deferred: &Deferred| deferred.drain == drain || self.drains.get() == 1;
        let (mut queue, mut reserve) = (self.queue.borrow_mut(), self.reserve.borrow_mut());
        if let Some(index) = queue.iter().rposition(is_due) {
            return Some(queue.remove(index));
        }
        let index: usize = (reserve.iter()).position(|place| place.as_ref().is_some_and(is_due))?;
        reserve[index..].rotate_left(1);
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

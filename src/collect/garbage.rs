//! Drops and frees what a trial has found unreachable, at once or over several steps.
//!
//! Invariant SEALED: each object here is pinned, on no list and marked dead, so no pointer lends its
//! value and no trial admits it. The values from `undropped` on are intact.

use core::cell::{Cell, RefCell};

use super::fault;
use crate::object::{Chain, Generations, Tracked, notify_weak, unwind};

#[derive(Default)]
pub(super) struct Garbage {
    objects: RefCell<Chain>,
    undropped: Cell<Option<Tracked>>,
}

impl Garbage {
    pub(super) fn is_empty(&self) -> bool {
        self.objects.borrow().after(None).is_none()
    }

    /// # Safety
    ///
    /// This is empty, and `objects` are SEALED, with their values intact and unborrowed.
    #[inline]
    pub(super) unsafe fn adopt(&self, objects: Chain) {
        self.undropped.set(objects.after(None));
        self.objects.replace(objects);
    }

    /// Drops up to `budget` values, and once all are dropped frees as many objects as the rest of it
    /// allows. Both are done even if destructors panic. Returns the number of objects freed.
    ///
    /// # Panics
    ///
    /// If a destructor does, or has kept a pointer to one of the objects.
    pub(super) fn delete(&self, generations: &Generations, budget: usize) -> usize {
        let (fuel, outcome) = (Cell::new(budget), Cell::new((0, None)));
        let free = unwind::defer(|| outcome.set(self.free(generations, fuel.get())));
        unwind::finish(|| {
            let (mut next, mut left): (Option<Tracked>, usize) = (self.undropped.get(), fuel.get());
            while let Some(object) = next.filter(|_| left != 0) {
                object.prefetch_newer();
                (next, left) = (Chain::next(object), left - 1);
                self.undropped.set(next);
                // SAFETY: the object is SEALED, and each has one turn.
                unsafe { drop_value(object) };
            }
            fuel.set(left);
        });
        drop(free);
        let (freed, still_owned): (usize, Option<&str>) = outcome.get();
        still_owned.map_or(freed, |name| fault::still_owned(name))
    }

    /// Returns how many objects left the space, and the type of any that is still owned. No value
    /// is left to drop unless `budget` is zero.
    fn free(&self, generations: &Generations, budget: usize) -> (usize, Option<&'static str>) {
        let (mut objects, mut freed, mut still_owned) = (self.objects.take(), 0, None);
        while freed < budget {
            let Some(object) = objects.pop() else { break };
            freed += 1;
            // SAFETY: the value is dropped, and the pin is ours (SEALED).
            unsafe {
                if object.count().strong() == 1 && object.count().weak() == 0 {
                    generations.untrack(object);
                    object.free();
                    continue;
                }
                generations.detach(object);
                object.unpin_dead();
            }
            if object.count().strong() != 0 {
                still_owned = Some(object.type_name());
            }
        }
        self.objects.replace(objects);
        (freed, still_owned)
    }

    /// Detaches the objects and keeps their pins, so that what is left of them leaks.
    pub(super) fn leak(&self, generations: &Generations) {
        self.undropped.set(None);
        (self.objects.take().iter()).for_each(|object| generations.detach(object));
    }
}

/// # Safety
///
/// As for `Tracked::drop_value`.
#[inline]
unsafe fn drop_value(object: Tracked) {
    #[inline(never)]
    unsafe fn drop_and_notify(object: Tracked) {
        let _notify = unwind::defer(|| notify_weak(object.value_address()));
        // SAFETY: the demands are the same.
        unsafe { object.drop_value() };
    }

    // SAFETY: the demands are the same.
    unsafe {
        if object.count().weak() == 0 {
            object.drop_value();
        } else {
            drop_and_notify(object);
        }
    }
}

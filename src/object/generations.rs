//! The lists of one space's objects, by age, and how many there are.
//!
//! Invariant HOME: generations do not move once they have objects, and detach them all before they
//! go. So an object that is not detached can find its own, and the vtable copy that names them.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ptr;

use super::age::{Age, AgeSet};
use super::error::{OutOfMemory, make_room};
use super::list::List;
use super::shared::Shared;
use super::tracked::{Tracked, Vtable};
use crate::hint::{Modify, cold_path};

const CACHED_VTABLES: usize = 16;

pub(crate) struct Generations {
    /// Tracked objects ever made.
    created: Cell<u64>,
    /// Those of them that have left the space. The rest are old or frozen, or else young.
    departed: Cell<u64>,
    /// The value of `created` at which a safe point must ask the schedule.
    due_at: Cell<u64>,
    /// The same for making an object, which is out of reach unless the policy is automatic.
    automatic_at: Cell<u64>,
    old_count: Cell<usize>,
    frozen_count: Cell<usize>,
    young_age: Cell<Age>,
    old_age: Cell<Age>,
    /// The young objects are on three lists: the newest, those next to be weighed, and the rest.
    pub(crate) newest: List,
    pub(crate) unweighed: List,
    pub(crate) weighed: List,
    pub(crate) old: List,
    pub(crate) frozen: List,
    /// These are the thread's own, which an original vtable names.
    pub(super) is_default: Cell<bool>,
    /// Otherwise, their copy of each vtable, sorted by the original's address.
    vtables: RefCell<Vec<(*const Vtable, Shared<Vtable>)>>,
    cached_vtables: [Cell<(*const Vtable, *const Vtable)>; CACHED_VTABLES],
    /// For a program that has given its threads no context. Shared, as a destructor may drop the space.
    #[cfg(not(feature = "std"))]
    pub(super) trashcan: alloc::rc::Rc<super::trashcan::Trashcan>,
}

impl Generations {
    /// Until `set_thresholds`, every safe point and every new object asks the schedule.
    pub(crate) fn new() -> Self {
        Self {
            created: Cell::new(0),
            departed: Cell::new(0),
            due_at: Cell::new(0),
            automatic_at: Cell::new(0),
            old_count: Cell::new(0),
            frozen_count: Cell::new(0),
            young_age: Cell::new(Age::YOUNG),
            old_age: Cell::new(Age::OLD),
            newest: List::new(),
            unweighed: List::new(),
            weighed: List::new(),
            old: List::new(),
            frozen: List::new(),
            is_default: Cell::new(false),
            vtables: RefCell::default(),
            cached_vtables: [const { Cell::new((ptr::null(), ptr::null())) }; CACHED_VTABLES],
            #[cfg(not(feature = "std"))]
            trashcan: alloc::rc::Rc::new(super::trashcan::Trashcan::new()),
        }
    }

    /// A test for "is one of these", good for objects that are not detached.
    #[inline]
    pub(crate) fn membership(&self) -> Membership {
        Membership(if self.is_default.get() {
            ptr::null()
        } else {
            ptr::from_ref(self).cast()
        })
    }

    /// Links a new object as a young one, or leaves it detached.
    ///
    /// # Safety
    ///
    /// It is detached, and has its value and an owner before any user code runs (LINKED).
    #[inline]
    pub(crate) unsafe fn try_track(&self, object: Tracked) -> Result<(), OutOfMemory> {
        let mut vtable: *const Vtable = object.vtable();
        if !self.is_default.get() {
            vtable = self.copy_of(vtable)?;
        }
        self.newest.close();
        // SAFETY: the vtable names these generations, and the caller says the rest.
        unsafe { self.link_young(object, vtable) };
        Ok(())
    }

    /// # Safety
    ///
    /// As for `try_track`, but the links and the tag need not be initialised. `vtable` is the
    /// object's and names these generations, and `newest` is closed.
    #[inline]
    pub(super) unsafe fn link_young(&self, object: Tracked, vtable: *const Vtable) {
        object.set_tag(vtable, self.young_age());
        self.created.modify(|count| count + 1);
        // SAFETY: a new object is on no list, and the caller says the rest (LINKED).
        unsafe { self.newest.push_back_closed(object) };
    }

    #[inline]
    fn copy_of(&self, original: *const Vtable) -> Result<*const Vtable, OutOfMemory> {
        let cached = &self.cached_vtables[original.addr() / size_of::<Vtable>() % CACHED_VTABLES];
        if cached.get().0 != original {
            cached.set((original, self.find_copy_of(original)?));
        }
        Ok(cached.get().1)
    }

    #[cold]
    #[inline(never)]
    fn find_copy_of(&self, original: *const Vtable) -> Result<*const Vtable, OutOfMemory> {
        let mut vtables = self.vtables.borrow_mut();
        let place: usize = match vtables.binary_search_by_key(&original, |entry| entry.0) {
            Ok(place) => place,
            Err(place) => {
                make_room(&mut vtables)?;
                // SAFETY: a detached object has an original vtable, and those are constants.
                let constant: &'static Vtable = unsafe { &*original };
                let copy: Shared<Vtable> = Shared::try_new(Vtable {
                    home: self.membership().0,
                    original: Some(constant),
                    ..*constant
                })?;
                vtables.insert(place, (original, copy));
                place
            }
        };
        Ok(Shared::as_ptr(&vtables[place].1))
    }

    /// Stops counting one of these objects, which is about to be freed.
    #[inline]
    pub(crate) fn untrack(&self, object: Tracked) {
        let is_young: bool = object.is_untallied_at(self.young_age());
        self.departed.modify(|count| count + 1);
        if !is_young {
            // Keeps this a branch. A store to a computed address would hold up the next allocation.
            cold_path();
            let count: &Cell<usize> = if object.is_frozen() {
                &self.frozen_count
            } else {
                &self.old_count
            };
            count.modify(|count| count - 1);
        }
    }

    /// As `untrack`, for an object that may outlive these generations.
    #[inline]
    pub(crate) fn detach(&self, object: Tracked) {
        self.untrack(object);
        let vtable: &Vtable = object.vtable();
        object.set_tag(vtable.original.unwrap_or(vtable), Age::DETACHED);
    }

    /// Gives an object that is not frozen an age other than the young one, and clears its tally.
    #[inline]
    pub(crate) fn set_age(&self, object: Tracked, age: Age) {
        if object.age() == self.young_age() {
            self.old_count.modify(|count| count + 1);
        }
        object.set_age(age);
    }

    /// Makes up to `limit` objects on `list`, one of this space's, old. Returns whether that was all.
    pub(crate) fn promote(&self, list: &List, limit: usize) -> bool {
        for object in core::iter::from_fn(|| list.pop_front()).take(limit) {
            self.set_age(object, self.old_age());
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.old.push_back(object) };
        }
        list.is_empty()
    }

    #[inline]
    pub(crate) fn young_age(&self) -> Age {
        self.young_age.get()
    }

    #[inline]
    pub(crate) fn old_age(&self) -> Age {
        self.old_age.get()
    }

    /// Oldest first.
    pub(crate) fn young_lists(&self) -> [&List; 3] {
        [&self.weighed, &self.unweighed, &self.newest]
    }

    /// Moves the young objects to `list`, oldest first.
    pub(crate) fn take_young(&self, list: &List) {
        (self.young_lists().into_iter()).for_each(|young| list.append(young));
    }

    /// Moves the old and young objects to `list`, oldest first, and returns their two ages. From
    /// here on, new objects and survivors get the twins of these.
    pub(crate) fn take_all(&self, list: &List) -> AgeSet {
        let old: AgeSet = self.take_old(list);
        self.take_young(list);
        self.old_count.set(self.count_unfrozen());
        old.with(self.young_age.replace(self.young_age().twin()))
    }

    /// The same, for the old ones alone.
    pub(crate) fn take_old(&self, list: &List) -> AgeSet {
        list.append(&self.old);
        AgeSet::of(self.old_age.replace(self.old_age().twin()))
    }

    /// Sets aside the objects on the old and young lists, which must be all that are not frozen yet.
    pub(crate) fn freeze(&self) {
        self.take_young(&self.old);
        while let Some(object) = self.old.pop_front() {
            self.set_age(object, self.old_age());
            self.old_count.modify(|count| count - 1);
            self.frozen_count.modify(|count| count + 1);
            object.set_frozen();
            // SAFETY: the object moves between two lists of its space (LINKED).
            unsafe { self.frozen.push_back(object) };
        }
    }

    pub(crate) fn unfreeze(&self) {
        self.old_count
            .modify(|count| count + self.frozen_count.take());
        self.promote(&self.frozen, usize::MAX);
    }

    /// Detaches every object on these lists.
    pub(crate) fn detach_all(&self) {
        self.take_young(&self.old);
        self.old.append(&self.frozen);
        while let Some(object) = self.old.pop_front() {
            self.detach(object);
        }
    }

    #[inline]
    pub(crate) fn created(&self) -> u64 {
        self.created.get()
    }

    #[inline]
    pub(crate) fn count_young(&self) -> usize {
        self.count_unfrozen() - self.count_old()
    }

    #[inline]
    pub(crate) fn count_old(&self) -> usize {
        self.old_count.get()
    }

    pub(crate) fn count_frozen(&self) -> usize {
        self.frozen_count.get()
    }

    /// All that a collection may look at.
    pub(crate) fn count_unfrozen(&self) -> usize {
        (self.created() - self.departed.get()) as usize - self.count_frozen()
    }

    #[inline]
    pub(crate) fn set_thresholds(&self, due_at: u64, is_automatic: bool) {
        self.due_at.set(due_at);
        self.automatic_at
            .set(if is_automatic { due_at } else { u64::MAX });
    }

    /// Has the next chance to collect ask the schedule.
    #[inline]
    pub(crate) fn lower_thresholds(&self) {
        self.set_thresholds(0, self.automatic_at.get() != u64::MAX);
    }

    #[inline]
    pub(crate) fn may_be_due(&self) -> bool {
        self.created() >= self.due_at.get()
    }

    #[inline]
    pub(crate) fn may_be_due_automatically(&self) -> bool {
        self.created() >= self.automatic_at.get()
    }
}

/// Tells one space's objects from those of others.
#[derive(Clone, Copy)]
pub(crate) struct Membership(*const ());

impl Membership {
    /// `object` must not be detached.
    #[inline]
    pub(crate) fn includes(self, object: Tracked) -> bool {
        object.vtable().home == self.0
    }

    /// Whether `object` is in the space and has one of `ages`, which leave out "detached".
    #[inline]
    pub(crate) fn includes_aged(self, object: Tracked, ages: AgeSet) -> bool {
        ages.contains(object.age()) && self.includes(object)
    }
}

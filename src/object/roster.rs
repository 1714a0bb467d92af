//! Who is in a space: where new objects are linked, and how many are young and old.
//!
//! Invariant HOME: a roster does not move once it has objects, and detaches them all before it is
//! dropped. So the roster, and the vtable copy, of an object that is not detached both exist.

#[cfg(not(feature = "std"))]
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ptr;

use super::age::{Age, AgeSet};
use super::error::{OutOfMemory, make_room};
use super::list::List;
#[cfg(not(feature = "std"))]
use super::nesting::Nesting;
use super::shared::Shared;
use super::tracked::{Tracked, Vtable};
use crate::hint::{Modify, cold_path};

#[cfg(feature = "std")]
std::thread_local! {
    /// The roster of the objects whose vtable names none.
    static THREAD_ROSTER: Cell<*const Roster> = const { Cell::new(ptr::null()) };
}

pub(crate) struct Roster {
    /// The objects whose age is `young_age`.
    young_count: Cell<usize>,
    /// All the others.
    old_count: Cell<usize>,
    young_age: Cell<Age>,
    old_age: Cell<Age>,
    pub(crate) young: List,
    pub(crate) old: List,
    belongs_to_thread: Cell<bool>,
    /// This roster's copy of each vtable, sorted by the original's address.
    vtables: RefCell<Vec<(*const Vtable, Shared<Vtable>)>>,
    /// Shared, as a destructor may drop the space.
    #[cfg(not(feature = "std"))]
    pub(super) nesting: Rc<Nesting>,
}

impl Roster {
    pub(crate) fn new() -> Self {
        Self {
            young_count: Cell::new(0),
            old_count: Cell::new(0),
            young_age: Cell::new(Age::YOUNG),
            old_age: Cell::new(Age::OLD),
            young: List::new(),
            old: List::new(),
            belongs_to_thread: Cell::new(false),
            vtables: RefCell::default(),
            #[cfg(not(feature = "std"))]
            nesting: Rc::new(Nesting::new()),
        }
    }

    /// Makes this the thread's own roster, until it is dropped.
    ///
    /// # Safety
    ///
    /// It is empty and will not move, and the thread has no other.
    #[cfg(feature = "std")]
    pub(crate) unsafe fn give_to_thread(&self) {
        self.belongs_to_thread.set(true);
        self.young.close();
        THREAD_ROSTER.set(self);
    }

    /// The roster that `object` is on. It lasts until user code runs.
    #[inline]
    pub(crate) fn of(object: &Tracked) -> Option<&Self> {
        if object.age() == Age::DETACHED {
            return None;
        }
        let home = object.vtable().home.cast::<Self>();
        #[cfg(feature = "std")]
        let home = if home.is_null() {
            THREAD_ROSTER.get()
        } else {
            cold_path();
            home
        };
        // SAFETY: the object is not detached, so its roster exists (HOME).
        unsafe { home.as_ref() }
    }

    #[inline]
    fn address(&self) -> *const () {
        if self.belongs_to_thread.get() {
            ptr::null()
        } else {
            ptr::from_ref(self).cast()
        }
    }

    /// A test for "is on this roster", good for objects that are not detached.
    #[inline]
    pub(crate) fn membership(&self) -> Membership {
        Membership(self.address())
    }

    /// Links a new object as a young one.
    ///
    /// # Safety
    ///
    /// It is detached, and has its value and an owner before any user code runs (LINKED).
    #[inline]
    pub(crate) unsafe fn enrol(&self, object: Tracked) {
        // SAFETY: the demands are the same.
        unsafe { self.try_enrol(object) }.unwrap_or_else(|error| error.raise());
    }

    /// As `enrol`, or leaves the object detached.
    ///
    /// # Safety
    ///
    /// As for `enrol`.
    #[inline]
    pub(crate) unsafe fn try_enrol(&self, object: Tracked) -> Result<(), OutOfMemory> {
        if !self.belongs_to_thread.get() {
            object.set_tag(self.copy_of(object.vtable())?, Age::DETACHED);
            self.young.close();
        }
        // SAFETY: the vtable names this roster, its list is closed, and the caller says the rest.
        unsafe { self.link_young(object) };
        Ok(())
    }

    /// All of `enrol` that the thread's own roster needs.
    ///
    /// # Safety
    ///
    /// As for `enrol`. Any other roster has put its name in the vtable, and closed its young list.
    #[inline]
    pub(crate) unsafe fn link_young(&self, object: Tracked) {
        object.set_age(self.young_age());
        self.young_count.modify(|count| count + 1);
        // SAFETY: a detached object is on no list, and the caller sees to its vtable (LINKED). The
        // thread's list was closed by `give_to_thread`.
        unsafe { self.young.push_back_closed(object) };
    }

    #[cold]
    #[inline(never)]
    fn copy_of(&self, original: *const Vtable) -> Result<*const Vtable, OutOfMemory> {
        let mut vtables = self.vtables.borrow_mut();
        let place = match vtables.binary_search_by_key(&original, |entry| entry.0) {
            Ok(place) => place,
            Err(place) => {
                make_room(&mut vtables)?;
                // SAFETY: a detached object has an original vtable, and those are constants.
                let constant: &'static Vtable = unsafe { &*original };
                let copy = Shared::try_new(Vtable {
                    home: self.address(),
                    original: Some(constant),
                    ..*constant
                })?;
                vtables.insert(place, (original, copy));
                place
            }
        };
        Ok(Shared::as_ptr(&vtables[place].1))
    }

    /// Stops counting one of this roster's objects, which is on no list and is about to be freed.
    #[inline]
    pub(crate) fn strike_off(&self, object: Tracked) {
        if object.age() == self.young_age() {
            self.young_count.modify(|count| count - 1);
        } else {
            // Keeps this a branch. A store to a computed address would hold up the next allocation.
            cold_path();
            self.old_count.modify(|count| count - 1);
        }
    }

    /// As `strike_off`, for an object that may outlive the roster.
    #[inline]
    pub(crate) fn detach(&self, object: Tracked) {
        self.strike_off(object);
        let vtable = object.vtable();
        object.set_tag(vtable.original.unwrap_or(vtable), Age::DETACHED);
    }

    /// Gives one of this roster's objects an age other than the young one, and clears its tally.
    #[inline]
    pub(crate) fn set_age(&self, object: Tracked, age: Age) {
        if object.age() == self.young_age() {
            self.young_count.modify(|count| count - 1);
            self.old_count.modify(|count| count + 1);
        }
        object.set_age(age);
    }

    #[inline]
    pub(crate) fn young_age(&self) -> Age {
        self.young_age.get()
    }

    #[inline]
    pub(crate) fn old_age(&self) -> Age {
        self.old_age.get()
    }

    /// Moves all young and old objects to `list`, oldest first, and returns their two ages. From
    /// here on, new objects and survivors get the twins of these.
    pub(crate) fn hand_over(&self, list: &List) -> AgeSet {
        list.append(&self.old);
        list.append(&self.young);
        self.old_count
            .modify(|count| count + self.young_count.take());
        let [old, young] =
            [&self.old_age, &self.young_age].map(|age| age.replace(age.get().twin()));
        AgeSet::of(old).with(young)
    }

    #[inline]
    pub(crate) fn count_young(&self) -> usize {
        self.young_count.get()
    }

    pub(crate) fn count_old(&self) -> usize {
        self.old_count.get()
    }

    pub(crate) fn count_all(&self) -> usize {
        self.count_young() + self.count_old()
    }
}

#[cfg(feature = "std")]
impl Drop for Roster {
    fn drop(&mut self) {
        if self.belongs_to_thread.get() {
            THREAD_ROSTER.set(ptr::null());
        }
    }
}

/// Tells one roster's objects from those of other spaces.
#[derive(Clone, Copy)]
pub(crate) struct Membership(*const ());

impl Membership {
    /// `object` must not be detached.
    #[inline]
    pub(crate) fn includes(self, object: Tracked) -> bool {
        object.vtable().home == self.0
    }

    /// Whether `object` is on the roster and has one of `ages`, which leave out "detached".
    #[inline]
    pub(crate) fn includes_aged(self, object: Tracked, ages: AgeSet) -> bool {
        ages.contains(object.age()) && self.includes(object)
    }
}

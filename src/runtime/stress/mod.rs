//! Stress mode: the checks that go around each collection.
//!
//! The object table lists every object, so a pointer is judged without being followed. The quarantine
//! keeps the places of moved and freed objects poisoned and out of use, so that a stale pointer
//! cannot come to name another object before it is seen.

mod object_table;
mod quarantine;

use core::fmt::{self, Display};
use core::ptr::NonNull;
use std::collections::HashSet;
use std::format;
use std::string::{String, ToString};

use super::graph::{Roots, WATCHED, referent};
use super::options::Options;
use super::provider::MemoryProvider;
use super::space::Space;
use super::traits::{GcObject, GcTypes, HeaderOps, TaggedPointer};
use object_table::{Entry, ObjectTable};
use quarantine::{POISON_WORD, Quarantine};

use crate::hint::display_with;

const ROOT_REMEDY: &str = "Keep each pointer in a root across every allocation, poll and \
    collection, and load it from there again afterwards.";
const BARRIER_REMEDY: &str = "Call the write barrier after each store of a pointer into an object.";

pub(super) struct Stress<T: GcTypes> {
    /// Whether the collector moves objects, and so needs write barriers too.
    moving: bool,
    interval: usize,
    allocations: usize,
    objects: ObjectTable<T>,
    quarantine: Quarantine,
    /// The object, the field if it was named, and the value of each write barrier since the last
    /// collection.
    barriers: HashSet<(NonNull<u8>, Option<usize>, usize)>,
    report: fn(&str) -> !,
}

impl<T: GcTypes> Stress<T> {
    pub(super) fn new(options: &Options, moving: bool) -> Self {
        Self {
            moving,
            interval: options.stress_interval.max(1),
            allocations: 0,
            objects: ObjectTable::new(),
            quarantine: Quarantine::default(),
            barriers: HashSet::new(),
            report: options.report,
        }
    }

    pub(super) fn is_moving(&self) -> bool {
        self.moving
    }

    /// Counts an allocation, and returns whether a collection is to come before it.
    pub(super) fn collection_is_due(&mut self) -> bool {
        self.allocations = (self.allocations + 1) % self.interval;
        self.allocations == 0
    }

    /// # Safety
    ///
    /// The object has just been initialized.
    pub(super) unsafe fn record_allocation(&mut self, object: T::Object) {
        // SAFETY: the caller's promise.
        unsafe { self.objects.insert(object) };
    }

    /// Reports a store into anything but an intact object, and otherwise returns its name.
    #[cold]
    pub(super) fn check_holder(&self, object: T::Object) -> &str {
        let Some(entry) = self.objects.get(object.address()) else {
            let target = self.describe_stale(object.address());
            self.fail(&format!(
                "missing root: a value was stored into {target}. {ROOT_REMEDY}"
            ));
        };
        if entry.intact_fields().is_none() {
            self.fail(&describe_damage(&entry.name));
        }
        &entry.name
    }

    pub(super) fn record_barrier(
        &mut self,
        object: T::Object,
        index: Option<usize>,
        value: T::Value,
    ) {
        let name = self.check_holder(object);
        let checked = self.check_value(&format_args!("the value stored into a `{name}`"), value);
        if let Err(fault) = checked {
            self.fail(&fault);
        }
        self.barriers
            .insert((object.address(), index, value.to_bits()));
    }

    /// Reports the first stale pointer or missing barrier. If it returns, the heap is VALID.
    pub(super) fn verify(&self, roots: &mut Roots<'_, T>) {
        let mut innermost = None;
        let mut verdict = Ok(());
        roots.enumerate_roots(&mut |label, slots| {
            innermost.get_or_insert_with(|| label.to_string());
            for (index, &value) in slots.iter().enumerate() {
                if verdict.is_ok() {
                    verdict = self.check_value(&format_args!("root {index} of {label}"), value);
                }
            }
        });
        let mut entries = self.objects.entries().iter();
        if let Err(fault) = verdict.and_then(|()| entries.try_for_each(|e| self.check_object(e))) {
            match innermost {
                Some(label) => self.fail(&format!("{fault} Found at a safepoint in {label}.")),
                None => self.fail(&fault),
            }
        }
    }

    /// Makes every object young, so that evacuation moves them all.
    pub(super) fn rejuvenate(&self) {
        self.set_all_flags(0);
    }

    /// Poisons what the collection moved or found dead, and starts the next object table. With `retain`
    /// those places are marked, so that they are not used again yet.
    ///
    /// # Safety
    ///
    /// The space has just been marked from `roots`, and not yet swept.
    pub(super) unsafe fn bury_dead<P: MemoryProvider>(
        &mut self,
        space: &Space<P>,
        roots: &mut Roots<'_, T>,
        retain: bool,
    ) {
        // SAFETY: the heap is VALID after marking, and every object in the object table is still held.
        // So is all that is in quarantine, since every collection has marked it.
        unsafe {
            let departed = self.objects.renew(roots);
            for entry in self.objects.entries() {
                if space.mark(entry.object.address(), entry.size) {
                    self.fail(&format!(
                        "a reachable `{}` was not marked. The roots must be the same each time \
                         that a collection asks for them.",
                        entry.name
                    ));
                }
            }
            self.quarantine.release_oldest();
            for entry in departed {
                self.quarantine
                    .admit(entry.object.address(), entry.size, entry.name);
            }
            if retain {
                self.quarantine.hold(space);
            } else {
                self.quarantine = Quarantine::default();
            }
        }
        self.barriers.clear();
        if self.moving {
            // Watched and not old: every pointer store now takes the barrier's slow path.
            self.set_all_flags(WATCHED);
        }
    }

    fn set_all_flags(&self, flags: u8) {
        for entry in self.objects.entries() {
            // SAFETY: outside a collection every object is LISTED.
            unsafe { entry.object.set_flags(flags) };
        }
    }

    fn check_object(&self, entry: &Entry<T>) -> Result<(), String> {
        let name = &entry.name;
        let Some(fields) = entry.intact_fields() else {
            return Err(describe_damage(name));
        };
        let before = self.objects.fields_at_last_collection(entry);
        for (index, value) in fields.enumerate() {
            let place = display_with(|f| write!(f, "field {index} of a `{name}`"));
            self.check_value(&place, value)?;
            if self.moving && before.is_some_and(|before| before[index] != value.to_bits()) {
                let unannounced = referent::<T>(value)
                    .filter(|_| !self.had_barrier(entry.object, index, value))
                    .and_then(|target| self.objects.get(target.address()));
                if let Some(target) = unannounced {
                    return Err(format!(
                        "missing write barrier: {place} was given a `{}` without one. {BARRIER_REMEDY}",
                        target.name
                    ));
                }
            }
        }
        Ok(())
    }

    /// A barrier that names a field covers no other, since only that field's card is scanned.
    fn had_barrier(&self, object: T::Object, index: usize, value: T::Value) -> bool {
        [None, Some(index)].into_iter().any(|field| {
            let barrier = (object.address(), field, value.to_bits());
            self.barriers.contains(&barrier)
        })
    }

    fn check_value(&self, place: &dyn fmt::Display, value: T::Value) -> Result<(), String> {
        if value.to_bits() == POISON_WORD {
            return Err(format!(
                "missing root: {place} was read from an object that had been moved or freed. \
                 {ROOT_REMEDY}"
            ));
        }
        match referent::<T>(value).map(GcObject::address) {
            Some(address) if self.objects.get(address).is_none() => {
                let target = self.describe_stale(address);
                Err(format!(
                    "missing root: {place} points at {target}. {ROOT_REMEDY}"
                ))
            }
            _ => Ok(()),
        }
    }

    fn describe_stale(&self, address: NonNull<u8>) -> impl Display + use<T> {
        match self.quarantine.name_at(address) {
            Some(name) => format!("a `{name}` that has been moved or freed"),
            None => format!(
                "{address:p}, which is no object of this heap (it is long dead, uninitialized, \
                 wrongly tagged or another heap's)"
            ),
        }
    }

    fn fail(&self, fault: &str) -> ! {
        (self.report)(&format!("cyclecut: {fault}"))
    }
}

fn describe_damage(name: &str) -> String {
    format!(
        "damaged header: the type, the size or the length of a `{name}` has changed. Look for a \
         write past the end of the object before it."
    )
}

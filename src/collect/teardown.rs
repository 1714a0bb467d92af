//! Drops and frees what a trial has found to be garbage.

use super::dock::Dock;
use crate::object::unwind;

/// Drops every value, then frees every object that nothing points at. Both are done in full even
/// if destructors panic. Returns the number of objects, and the type of any that is still owned.
///
/// # Safety
///
/// Each member is marked dead, and its value is intact and unborrowed.
pub(super) unsafe fn destroy(dock: &mut impl Dock) -> (usize, Option<&'static str>) {
    let mut outcome = (0, None);
    let disposal = Disposal(dock, &mut outcome);
    let dock = &*disposal.0;
    let mut undropped = dock.after(None);
    unwind::finish(|| {
        while let Some(member) = undropped {
            undropped = dock.after(Some(member));
            // SAFETY: the member is dead, and each has one turn.
            unsafe { dock.drop_value(member) };
        }
    });
    drop(disposal);
    outcome
}

/// Dropping this gives up every member, and writes down what `destroy` returns.
struct Disposal<'a, D: Dock>(&'a mut D, &'a mut (usize, Option<&'static str>));

impl<D: Dock> Drop for Disposal<'_, D> {
    fn drop(&mut self) {
        let Self(dock, outcome) = self;
        let (mut freed, mut next) = (0, dock.after(None));
        while let Some(member) = next {
            next = dock.after(Some(member));
            freed += 1;
            // SAFETY: `finish` has dropped every value, however it ended.
            if let Some(name) = unsafe { dock.dispose(member) } {
                outcome.1 = Some(name);
            }
        }
        dock.forget_members();
        outcome.0 = freed;
    }
}

/// The last collections of a space. Dropping garbage can release pointers that `trace` left out, so
/// this goes on while it helps.
pub(crate) fn collect_to_the_end(count: impl Fn() -> usize, collect: impl Fn() -> usize) {
    unwind::without_double_panic(|| {
        let mut population = count();
        while population != 0 {
            collect();
            let left = count();
            population = if left < population { left } else { 0 };
        }
    });
}

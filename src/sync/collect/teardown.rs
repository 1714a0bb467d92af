//! Drops and frees what trials have found to be garbage.

use alloc::vec::Vec;

use crate::collect::fault;
use crate::object::unwind;
use crate::sync::header::Tracked;
use crate::sync::keys;
use crate::sync::pacer::Progress;
use crate::sync::segment::Segment;

/// Lets the objects go that are only condemned. Drops the value of each that is dead, then frees it
/// with the hold on its segment. All of that is done even if destructors panic. Returns the number
/// of dead objects, and leaves `garbage` empty.
///
/// # Panics
///
/// If a pointer to a dead object is left over.
///
/// # Safety
///
/// The caller pins each object and holds its segment. Each value is intact, and unborrowed if dead.
pub(super) unsafe fn destroy(garbage: &mut Vec<Tracked>, progress: &Progress) -> usize {
    // One that was revived and has lost its last owner since stays, to die by its count.
    garbage.retain(|object| object.count().peek().is_dead() || object.count().unpin());
    let (mut freed, mut still_owned): (usize, Option<&'static str>) = (0, None);
    {
        let mut undropped = garbage.iter();
        let _even_after_panic = unwind::defer(|| {
            for &object in garbage
                .iter()
                .filter(|object| object.count().peek().is_dead())
            {
                freed += 1;
                // SAFETY: `finish` has dropped every value, however it ended.
                still_owned = unsafe { dispose(object) }.or(still_owned);
            }
        });
        unwind::finish(|| {
            for object in undropped.by_ref() {
                progress.note();
                // SAFETY: each has one turn, and is dead or had no owner when its pin was removed.
                unsafe {
                    if object.count().peek().is_dead() {
                        drop_value_and_entries(*object);
                    } else {
                        object.release();
                    }
                }
            }
        });
    }
    garbage.clear();
    if let Some(name) = still_owned {
        fault::still_owned(name);
    }
    freed
}

/// # Safety
///
/// The object is dead and pinned, and its value is intact and unborrowed.
#[inline]
unsafe fn drop_value_and_entries(object: Tracked) {
    let _even_after_panic = unwind::defer(|| {
        if object.count().peek().weak() != 0 {
            keys::evict_entries(object.address());
        }
    });
    // SAFETY: the caller says so.
    unsafe { object.drop_value() };
}

/// Returns the object's type if a pointer to it is left over. That one then frees it.
///
/// # Safety
///
/// The caller pins the object and holds its segment, and has dropped its value.
#[inline]
unsafe fn dispose(object: Tracked) -> Option<&'static str> {
    // SAFETY: the object is in a held segment, and whoever sees the last owner go has its weak count.
    unsafe {
        let segment: Segment = Segment::from_raw(object.place()).expect("garbage is in a space");
        if object.count().owners() == 0 {
            segment.vacate_with_hold(object.slot());
            return None;
        }
        let name: &'static str = object.type_name();
        segment.evict(object);
        if object.count().unpin_as_it_is() {
            object.release_weak();
        }
        (!object.is_entry()).then_some(name)
    }
}

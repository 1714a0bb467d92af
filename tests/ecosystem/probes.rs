//! Checks that hold for anything that owns values.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};

use cyclecut::{Cc, Finalize, Trace, collect_thread_cycles};

pub(crate) type Slot = Cc<RefCell<Option<Box<dyn Trace>>>>;

thread_local!(static FINALIZED: Cell<usize> = const { Cell::new(0) });

/// Can be a key, and is equal to no other.
#[derive(Trace)]
#[trace(finalize)]
pub(crate) struct Item(Box<dyn Trace>);

impl Finalize for Item {
    fn finalize(&self) {
        FINALIZED.set(FINALIZED.get() + 1);
    }
}

impl Item {
    fn address(&self) -> usize {
        std::ptr::from_ref(&*self.0).addr()
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Item {}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

/// Checks that the `count` items in what `wrap` makes are each reported once, finalized once, and
/// searched for handles.
#[track_caller]
pub(crate) fn owns<T: Trace>(count: usize, wrap: impl Fn(&mut dyn FnMut() -> Item) -> T) {
    let slot = Slot::default();
    slot.replace(Some(Box::new(wrap(&mut || Item(Box::new(slot.clone()))))));
    FINALIZED.set(0);
    assert_eq!(collect_thread_cycles(), 0, "an edge was reported twice");
    drop(slot);
    assert_eq!(collect_thread_cycles(), 1, "an edge was not reported");
    assert_eq!(FINALIZED.take(), count, "finalizers in a cycle");

    drop(Cc::new(wrap(&mut || Item(Box::new(0)))));
    assert_eq!(FINALIZED.take(), count, "finalizers without a cycle");

    #[cfg(feature = "handle")]
    {
        let mut heap = cyclecut::handle::Heap::<Box<dyn Trace>>::new();
        let _garbage = heap.alloc(Box::new(()));
        let value = wrap(&mut || Item(Box::new(heap.alloc(Box::new(())))));
        let root = heap.alloc(Box::new(vec![value]));
        let stats = heap.collect([root]);
        assert_eq!((stats.live, stats.freed), (count + 1, 1), "handles");
    }
}

//! The values of the handle model, and what their callbacks can do. None of that is to the heap,
//! which a collection borrows mutably.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::handle::Gc;
use cyclecut::{Cc, Finalize, ObjectSpace, Trace, Tracer, Weak};

use super::common::program::{Pick, choose};
use super::common::traps::{Call, Traps};

#[derive(Clone, Copy, Debug)]
pub(super) enum Aside {
    CollectCycles,
    AdvanceCycles,
    /// Makes a dead cycle of one `Cc`.
    Litter,
    /// Keeps a `Cc` outside the heap, which revives it if it was garbage.
    Keep(Pick),
    Release(Pick),
}

impl Aside {
    pub(super) fn decode(code: u8, pick: Pick) -> Self {
        let table = [
            (2, Self::CollectCycles),
            (2, Self::AdvanceCycles),
            (1, Self::Litter),
            (2, Self::Keep(pick)),
            (2, Self::Release(pick)),
        ];
        choose(code, &table)
    }
}

#[derive(Default)]
pub(super) struct World {
    pub(super) space: ObjectSpace,
    pub(super) traps: Traps<Aside>,
    /// By id.
    pub(super) dropped: RefCell<Vec<bool>>,
    pub(super) links: RefCell<Vec<Weak<Link>>>,
    pub(super) kept: RefCell<Vec<Cc<Link>>>,
}

impl World {
    pub(super) fn probe(self: &Rc<Self>) -> Probe {
        let mut dropped = self.dropped.borrow_mut();
        dropped.push(false);
        Probe {
            id: dropped.len() - 1,
            world: self.clone(),
        }
    }

    /// Given the edges of a `Cc` that is being finalized, `Keep` takes one of those.
    pub(super) fn perform(&self, aside: Aside, dying: Option<&Edges>) {
        match aside {
            Aside::CollectCycles => _ = self.space.collect_cycles(),
            Aside::AdvanceCycles => _ = self.space.collect_step(2),
            Aside::Litter => {
                let litter = self.space.create(RefCell::new(None::<Box<dyn Trace>>));
                litter.replace(Some(Box::new(litter.clone())));
            }
            Aside::Keep(pick) => self.kept.borrow_mut().extend(match dying {
                Some(edges) => pick.of(&edges.links).cloned(),
                None => pick.of(&self.links.borrow()).and_then(Weak::upgrade),
            }),
            Aside::Release(pick) => {
                let index = pick.among(self.kept.borrow().len());
                let released = index.map(|index| self.kept.borrow_mut().remove(index));
                drop(released);
            }
        }
    }
}

/// Reports the callbacks of the value that holds it.
pub(super) struct Probe {
    pub(super) id: usize,
    world: Rc<World>,
}

impl Probe {
    fn tell(&self, call: Call, dying: Option<&Edges>) {
        let Self { id, world } = self;
        let check = || {
            let dropped = &mut world.dropped.borrow_mut()[*id];
            assert!(!*dropped, "{call:?} of {id} after its drop");
            *dropped = call == Call::Drop;
        };
        world.traps.callback(call, check, |aside, on_self| {
            // Rule "Still": nothing that `trace` sets off moves a pointer out of an object.
            let dying = dying.filter(|_| on_self && !world.traps.is_under_trace());
            world.perform(aside, dying);
        });
    }
}

// SAFETY: nothing is reported, and `tell` keeps the other rules.
unsafe impl Trace for Probe {
    fn trace(&self, _: &mut Tracer<'_>) {
        self.tell(Call::Trace, None);
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        self.tell(Call::Drop, None);
    }
}

/// Holds handles directly, and behind `Cc`s.
#[derive(Default, Trace)]
pub(super) struct Edges {
    pub(super) handles: Vec<Gc<Value>>,
    pub(super) links: Vec<Cc<Link>>,
}

#[derive(Trace)]
pub(super) struct Value(pub(super) Edges, pub(super) Probe);

#[derive(Trace)]
#[trace(finalize)]
pub(super) struct Link(pub(super) RefCell<Edges>, pub(super) Probe);

impl Finalize for Link {
    fn finalize(&self) {
        self.1.tell(Call::Finalize, Some(&self.0.borrow()));
    }
}

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use cyclecut::{Cc, Finalize, Trace, collect_thread_cycles};

use crate::support::{Call, World, for_each_way, ring, stash};

#[test]
fn finalizers_see_the_whole_cycle_but_no_weak_pointer_to_it() {
    for_each_way(|collect| {
        let world = World::new();
        let weak = Cc::downgrade(&ring(3, || world.finalizing_node()));
        world.on(move |call, node| {
            if call == Call::Finalize {
                assert_eq!(node.next().next().next().id, node.id);
                assert_eq!(node.world.drops(), 0);
                assert!(weak.upgrade().is_none());
            }
        });
        assert_eq!(collect(), 3);
        assert_eq!(world.finalized.borrow().len(), 3);
    });
}

#[test]
fn what_a_finalizer_revives_survives_and_is_not_finalized_again() {
    for_each_way(|collect| {
        let world = World::new();
        let (kept, inner) = stash();
        let weak = Cc::downgrade(&ring(2, || world.finalizing_node()));
        drop(ring(3, || world.finalizing_node()));
        world.on(move |call, node| {
            if call == Call::Finalize && node.id == 0 {
                // A move, so no count changes.
                inner.borrow_mut().append(&mut node.edges.borrow_mut());
            }
        });
        assert_eq!(collect(), 3);
        assert_eq!(weak.upgrade().unwrap().id, 0);
        let revived = kept.borrow_mut().pop().unwrap();
        revived.next().link(&revived);
        drop(revived);
        assert_eq!(collect_thread_cycles(), 2);
        assert_eq!(world.finalized.borrow().len(), 5);
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_finalizer_may_break_its_cycle() {
    for_each_way(|collect| {
        let world = World::new();
        drop(ring(4, || world.finalizing_node()));
        world.on(|call, node| {
            if call == Call::Finalize {
                node.edges.take();
                assert_eq!(node.world.drops(), 0);
            }
        });
        assert_eq!(collect(), 4);
        world.assert_each_dropped_once();
    });
}

#[derive(Trace)]
#[trace(finalize)]
struct Counted(Rc<Cell<u32>>);

impl Finalize for Counted {
    fn finalize(&self) {
        self.0.set(self.0.get() + 1);
    }
}

#[test]
fn death_by_count_finalizes_too_wherever_the_value_is() {
    let count = Rc::new(Cell::new(0));
    let counted = || Counted(count.clone());
    drop(Cc::new(counted()));
    drop(Cc::new(RefCell::new(vec![
        Some(counted()),
        None,
        Some(counted()),
    ])));
    drop(Cc::new(BTreeMap::from([(
        1,
        Box::new(counted()) as Box<dyn Trace>,
    )])));
    drop(Cc::<[Counted]>::from(vec![counted()]));
    assert_eq!(count.get(), 5);

    let shared = Cc::new(counted());
    drop(Cc::new(shared.clone()));
    drop(Cc::into_inner(shared).unwrap());
    assert_eq!(count.get(), 5);
}

#[derive(Trace)]
struct Holder(Box<dyn Trace>, RefCell<Option<Cc<Holder>>>);

fn abandon_cycle_with(value: impl Trace) {
    let holder = Cc::new(Holder(Box::new(value), RefCell::default()));
    holder.1.replace(Some(holder.clone()));
}

#[test]
fn a_collection_finds_its_only_finalizer_wherever_that_is() {
    #[derive(Trace)]
    struct Generic<T>(T);
    #[derive(Trace)]
    #[trace(finalize)]
    struct Finalizing<T>(T, Rc<Cell<u32>>);
    impl<T> Finalize for Finalizing<T> {
        fn finalize(&self) {
            self.1.set(self.1.get() + 1);
        }
    }
    /// Its field is traced part by part.
    #[derive(Trace)]
    struct ByParts(Finalizing<Option<Cc<dyn Fn()>>>);

    cyclecut::register_host_type::<Counted>();
    let places: [fn(Counted); 11] = [
        abandon_cycle_with,
        |it| abandon_cycle_with(RefCell::new(vec![None, Some(it)])),
        |it| abandon_cycle_with(BTreeMap::from([("key", (1, it))])),
        |it| abandon_cycle_with(std::sync::Mutex::new(it)),
        |it| abandon_cycle_with(std::cell::OnceCell::from(it)),
        |it| abandon_cycle_with(Generic(Box::<[Counted]>::from([it]))),
        |it| abandon_cycle_with(ByParts(Finalizing(None, it.0))),
        |it| abandon_cycle_with(cyclecut::Host::new(it)),
        |it| abandon_cycle_with(Box::new(it) as Box<dyn std::any::Any>),
        |it| {
            let closure: cyclecut::Closure<dyn Fn() -> u32> =
                cyclecut::closure!([it] move || it.0.get());
            abandon_cycle_with(closure);
        },
        |it| abandon_cycle_with(Cc::new(it)),
    ];
    for (index, place) in places.into_iter().enumerate() {
        let count = Rc::new(Cell::new(0));
        place(Counted(count.clone()));
        assert_eq!(count.get(), 0, "{index}");
        collect_thread_cycles();
        assert_eq!(count.get(), 1, "{index}");
    }
}

#[test]
fn garbage_that_only_might_hold_a_finalizer_is_not_searched_for_one() {
    struct Searched(Rc<Cell<u8>>);
    // SAFETY: it reports nothing.
    unsafe impl Trace for Searched {
        fn __finalize(&self, _: bool) -> bool {
            self.0.set(self.0.get() + 1);
            false
        }
    }

    let searches = Rc::new(Cell::new(0));
    abandon_cycle_with(Searched(searches.clone()));
    assert_eq!((collect_thread_cycles(), searches.get()), (1, 0));

    abandon_cycle_with((Searched(searches.clone()), Counted(Rc::default())));
    abandon_cycle_with(Searched(searches.clone()));
    assert_eq!(collect_thread_cycles(), 2);
    assert_ne!(searches.get(), 0);
}

#[test]
fn a_revived_object_can_be_finalized_again() {
    for_each_way(|collect| {
        let world = World::new();
        let (kept, inner) = stash();
        drop(ring(1, || world.finalizing_node()));
        world.on(move |call, node| {
            if call == Call::Finalize && node.world.finalized.borrow().len() < 3 {
                Cc::rearm_finalizers(&node.next());
                inner.borrow_mut().push(node.next());
            }
        });
        assert_eq!((collect(), kept.take().len()), (0, 1));
        assert_eq!(collect_thread_cycles(), 0);
        // The third time it dies by its count.
        kept.take()[0].edges.take();
        assert_eq!(*world.finalized.borrow(), [0; 3]);
        world.assert_each_dropped_once();
    });
}

#[test]
fn arming_an_object_with_no_finalizer_or_no_value_does_nothing() {
    let count = Rc::new(Cell::new(0));
    Cc::rearm_finalizers(&Cc::new(7));
    Cc::rearm_finalizers(&World::new().node());
    let mut unfinished = Cc::<Counted>::new_uninit();
    Cc::get_mut(&mut unfinished)
        .unwrap()
        .write(Counted(count.clone()));
    Cc::rearm_finalizers(&unfinished);
    // SAFETY: it was written above, and is not used again.
    let _value = unsafe { unfinished.assume_init_read() };
    drop(unfinished);
    assert_eq!(count.get(), 0);
}

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use cyclecut::{Cc, ObjectSpace, Policy, Trace, collect_thread_cycles, count_thread_tracked};

use crate::support::{Call, World, finish_pass, ring};

#[test]
fn spaces_are_collected_apart() {
    let (world, a, b) = (World::new(), ObjectSpace::default(), ObjectSpace::default());
    drop((
        ring(2, || a.create(world.value())),
        ring(3, || b.create(world.value())),
        world.ring(4),
    ));
    assert_eq!(
        (a.count_tracked(), b.count_tracked(), count_thread_tracked()),
        (2, 3, 4)
    );
    assert_eq!(
        (
            a.collect_cycles(),
            b.collect_young(),
            collect_thread_cycles()
        ),
        (2, 3, 4)
    );
}

#[test]
fn an_edge_from_another_space_keeps_its_target_through_interleaved_passes() {
    let (world, a, b) = (World::new(), ObjectSpace::new(), ObjectSpace::new());
    let source = ring(5, || a.create(world.value()));
    let middle = ring(5, || b.create(world.value()));
    source.link(&middle);
    middle.link(&world.ring(5));
    drop(middle);
    for _ in 0..100 {
        assert_eq!(
            a.collect_step(1).freed + b.collect_step(2).freed + finish_pass(3),
            0
        );
    }
    assert_eq!(
        (a.count_tracked(), b.count_tracked(), count_thread_tracked()),
        (5, 5, 5)
    );
    drop(source);
    assert_eq!(
        (b.collect_cycles(), a.collect_cycles(), b.collect_cycles()),
        (0, 5, 5)
    );
    assert_eq!(collect_thread_cycles(), 5);
}

#[test]
fn dropping_a_space_collects_it_and_spares_the_living() {
    let (world, space) = (World::new(), ObjectSpace::new());
    let survivor = space.create(world.value());
    survivor.link(&space.create(world.value()));
    drop(ring(2, || space.create(world.value())));
    space.collect_step(1);
    drop(space);
    assert_eq!(world.drops(), 2);

    let holder = world.ring(1);
    holder.link(&survivor);
    assert_eq!(survivor.next().id, 1);
    drop((holder, survivor));
    assert_eq!(collect_thread_cycles(), 1);
    world.assert_each_dropped_once();
}

#[test]
fn leak_skips_the_collection() {
    let (world, space) = (World::new(), ObjectSpace::new());
    let weak = Cc::downgrade(&ring(2, || space.create(world.value())));
    space.leak();
    assert_eq!((space.count_tracked(), space.collect_cycles()), (0, 0));
    drop(space);
    assert_eq!(world.drops(), 0);
    weak.upgrade().unwrap().edges.take();
    world.assert_each_dropped_once();
}

#[test]
fn leak_during_a_collection_waits_for_its_end() {
    let world = World::new();
    let live = world.node();
    drop(world.ring(2));
    world.on(|call, _| {
        if call == Call::Trace {
            cyclecut::with_thread_object_space(ObjectSpace::leak);
        }
    });
    assert_eq!(
        (collect_thread_cycles(), count_thread_tracked(), live.id),
        (2, 0, 0)
    );
}

#[derive(Clone, Default, Trace)]
struct Loop(RefCell<Option<Cc<Loop>>>, Arc<()>);

fn looped(token: &Arc<()>) -> Cc<Loop> {
    let node = Cc::new(Loop(RefCell::default(), token.clone()));
    node.0.replace(Some(node.clone()));
    node
}

#[test]
fn make_mut_stays_in_the_space() {
    let space = ObjectSpace::new();
    let original = space.create(Loop::default());
    let mut copy = original.clone();
    Cc::make_mut(&mut copy);
    assert_eq!((space.count_tracked(), count_thread_tracked()), (2, 0));
}

#[test]
fn a_space_has_its_own_policy() {
    let (world, space) = (World::new(), ObjectSpace::new());
    space.set_policy(Policy::stress());
    drop((world.ring(1), ring(1, || space.create(world.value()))));
    let _trigger = (world.node(), space.create_cyclic(|_| world.value()));
    assert_eq!(*world.dropped.borrow(), [1]);
}

#[test]
fn the_end_of_a_thread_collects_unless_it_leaked() {
    for leak in [false, true] {
        let token = Arc::new(());
        let inner = token.clone();
        let thread = std::thread::spawn(move || {
            drop(looped(&inner));
            if leak {
                cyclecut::with_thread_object_space(ObjectSpace::leak);
            }
        });
        thread.join().unwrap();
        assert_eq!(Arc::strong_count(&token), 1 + usize::from(leak));
    }
}

#[test]
fn a_pointer_in_another_thread_local_works_on_either_side_of_the_space() {
    struct Late(Cc<Loop>);

    impl Drop for Late {
        fn drop(&mut self) {
            collect_thread_cycles();
            let many: Vec<_> = (0..crate::support::scaled(3000))
                .map(|_| Cc::new(Loop::clone(&self.0)))
                .collect();
            assert!(many.iter().all(|node| node.0.borrow().is_some()));
            self.0.0.take();
        }
    }

    thread_local!(static SLOT: RefCell<Option<Late>> = const { RefCell::new(None) });

    for slot_first in [false, true] {
        let token = Arc::new(());
        let inner = token.clone();
        let thread = std::thread::spawn(move || {
            if slot_first {
                SLOT.take();
            }
            SLOT.set(Some(Late(looped(&inner))));
        });
        thread.join().unwrap();
        assert_eq!(Arc::strong_count(&token), 1);
    }
}

#[test]
fn a_dropped_space_goes_on_collecting_what_its_garbage_hid() {
    #[derive(Trace)]
    #[expect(dead_code, reason = "the second field is only dropped")]
    struct Layer(RefCell<Option<Cc<Layer>>>, #[trace(skip)] Box<dyn Any>);

    let (space, token) = (ObjectSpace::new(), Arc::new(()));
    let innermost: Box<dyn Any> = Box::new(token.clone());
    drop((0..5).fold(innermost, |hidden, _| {
        let layer = space.create(Layer(RefCell::default(), hidden));
        layer.0.replace(Some(layer.clone()));
        Box::new(layer)
    }));
    drop(space);
    assert_eq!(Arc::strong_count(&token), 1);
}

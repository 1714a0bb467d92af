//! A collection never reads through a mutable borrow.

use std::cell::RefCell;

use cyclecut::{Cc, Policy, Trace, collect_thread_cycles, set_thread_policy};

use crate::support::{Call, Node, World, for_each_way};

#[test]
fn a_mutably_borrowed_cell_hides_its_edges() {
    for_each_way(|collect| {
        let world = World::new();
        let ring = world.ring(3);
        let edges = ring.edges.borrow_mut();
        drop(world.ring(2));
        assert_eq!(collect(), 2);
        assert_eq!(edges[0].next().next().id, ring.id);
        drop(edges);
        drop(ring);
        assert_eq!(collect_thread_cycles(), 3);
    });
}

#[test]
fn a_lent_value_is_not_traced_and_keeps_its_edges() {
    for_each_way(|collect| {
        let world = World::new();
        let mut owner = world.node();
        owner.link(&world.ring(2));
        let value = Cc::get_mut(&mut owner).unwrap();
        let id = value.id;
        world.on(move |call, node| assert!(call != Call::Trace || node.id != id));
        assert_eq!(collect(), 0);
        assert_eq!(value.next().next().next().id, 1);
        drop(owner);
        assert_eq!(collect_thread_cycles(), 2);
    });
}

#[test]
fn objects_that_were_once_lent_are_collected() {
    for_each_way(|collect| {
        let world = World::new();
        // Older objects have their turn before the edge to them is seen, and newer ones after.
        let older: Vec<_> = (0..3).map(|_| world.node()).collect();
        let anchor = world.node();
        let newer: Vec<_> = (0..3).map(|_| world.node()).collect();
        let mut last = anchor.clone();
        for mut node in older.into_iter().chain(newer) {
            Cc::get_mut(&mut node)
                .unwrap()
                .edges
                .borrow_mut()
                .push(last);
            last = node;
        }
        anchor.edges.borrow_mut().push(last);
        drop(anchor);

        let mut looped = world.node();
        Cc::get_mut(&mut looped).unwrap();
        looped.link(&looped);
        drop(looped);
        assert_eq!(collect(), 8);
        world.assert_each_dropped_once();
    });
}

#[test]
fn make_mut_under_stress() {
    #[derive(Clone, Default, Trace)]
    struct Tree(Vec<Cc<Tree>>, RefCell<Option<Cc<Tree>>>);

    set_thread_policy(Policy::stress());
    let mut tree = Cc::<Tree>::default();
    let original = tree.clone();
    let children = &mut Cc::make_mut(&mut tree).0;
    children.extend((0..3).map(|_| Cc::default()));
    Cc::make_mut(&mut children[1]).0.push(Cc::default());
    assert_eq!(
        (original.0.len(), tree.0.len(), tree.0[1].0.len()),
        (0, 3, 1)
    );
    tree.0[1].1.replace(Some(tree.clone()));
    drop(tree);
    assert_eq!(collect_thread_cycles(), 5);
}

#[test]
fn new_cyclic_may_collect_before_there_is_a_value() {
    let world = World::new();
    let node = Cc::new_cyclic(|me| {
        drop(world.ring(2));
        assert_eq!(collect_thread_cycles(), 2);
        assert!(me.upgrade().is_none());
        world.value()
    });
    node.link(&node);
    drop(node);
    assert_eq!(collect_thread_cycles(), 1);
}

#[test]
fn a_slice_keeps_its_items_through_the_collection_that_making_it_starts() {
    type Maker = fn([Cc<Node>; 2]) -> Cc<[Cc<Node>]>;

    let makers: [Maker; 5] = [
        |items| items.into(),
        |items| Vec::from(items).into(),
        |items| Box::<[_]>::from(items).into(),
        |items| items.as_slice().into(),
        |items| items.into_iter().collect(),
    ];
    set_thread_policy(Policy::stress());
    for make in makers {
        let world = World::new();
        let items = [world.ring(1), world.ring(1)];
        drop(world.ring(1));
        let slice = make(items);
        assert_eq!(*world.dropped.borrow(), [2]);
        assert_eq!((collect_thread_cycles(), slice[1].next().id), (0, 1));
        drop(slice);
        assert_eq!(collect_thread_cycles(), 2);
    }
}

#[test]
fn a_pinned_value_is_dropped_where_it_lies() {
    for_each_way(|collect| {
        let world = World::new();
        let pinned = Cc::pin(world.value());
        let address = std::ptr::from_ref(&**pinned);
        world.on(move |_, body| assert!(std::ptr::eq(body, address)));
        let owner = Cc::new(RefCell::new(Vec::<Box<dyn Trace>>::new()));
        owner.replace(vec![Box::new(pinned), Box::new(owner.clone())]);
        drop(owner);
        assert_eq!((collect(), world.drops()), (2, 1));
    });
}

#[test]
fn an_object_in_the_collectors_hands_is_not_unique() {
    for_each_way(|collect| {
        let world = World::new();
        let slot = std::rc::Rc::new(RefCell::new(Some(world.node())));
        let inner = slot.clone();
        world.on(move |call, _| {
            if call == Call::Trace {
                let mut node = inner.take().unwrap();
                assert_eq!(Cc::strong_count(&node), 1);
                assert!(Cc::get_mut(&mut node).is_none());
                inner.replace(Cc::try_unwrap(node).err());
            }
        });
        assert_eq!(collect(), 0);
        world.unhook();
        assert!(world.traces.get() > 0);
        assert!(Cc::try_unwrap(slot.take().unwrap()).is_ok());
    });
}

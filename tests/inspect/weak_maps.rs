//! Entries, which live while both their maps and their keys do.

use std::cell::RefCell;

use cyclecut::inspect::{assert_no_leaks, snapshot, snapshot_of};
use cyclecut::{Acyclic, Cc, ObjectSpace, Trace, WeakMap, collect_thread_cycles};

use crate::leaks::failure;
use crate::shapes::{Bag, address, bag};
use crate::support::{Call, World, stash};

fn text(answer: impl std::fmt::Display) -> String {
    (crate::shapes::text(answer).replace("cyclecut::weak_map::entry::", ""))
        .replace("cyclecut::cc::types::", "")
}

#[test]
fn an_entry_that_alone_holds_its_key_is_a_dead_cycle() {
    let (mut map, key, name) = (WeakMap::new(), bag::<'k'>(), Cc::<str>::from("name"));
    let mut by_name = WeakMap::new();
    map.insert(&key, key.clone());
    by_name.insert(&name, name.clone());
    let held = snapshot();
    assert!(held.garbage().is_empty());
    assert_eq!(held.unexplained()[..].len(), 1);
    assert_eq!(held.unexplained()[0][..], [held.find(&key).unwrap()]);

    drop((key, name));
    let dropped = snapshot();
    let mut lengths: Vec<usize> = dropped.garbage().cycles().map(<[_]>::len).collect();
    lengths.sort_unstable();
    assert_eq!(lengths, [1, 2]);
    assert!(dropped.unexplained().is_empty());
    assert_eq!((dropped.garbage().len(), collect_thread_cycles()), (3, 3));
}

#[test]
fn a_key_is_not_explained_by_its_own_entry() {
    let (owner, key, mut map) = (bag::<'m'>(), bag::<'k'>(), WeakMap::new());
    map.insert(&key, key.clone());
    owner.0.borrow_mut().push(Box::new(map));
    assert_eq!(
        text(snapshot().why_alive(&key)),
        "Bag<'k'> at _, held from outside by 1 pointer; no other object keeps it alive"
    );

    // The way through the entry would be the shorter.
    let far = (0..3).fold(Box::new(key.clone()) as Box<dyn Trace>, |next, _| {
        Box::new(Cc::new(next))
    });
    let snapshot = snapshot();
    let path = snapshot.why_alive(&key);
    assert!(path.len() == 4 && !path.iter().any(|object| object.is_weak_map_entry()));
    drop(far);
}

#[test]
fn a_path_through_an_entry_names_its_key_and_its_map() {
    let (key, value, mut map) = (bag::<'k'>(), bag::<'v'>(), WeakMap::new());
    map.insert(&key, value.clone());
    assert_eq!(
        text(snapshot().why_alive(&value)),
        "\
Bag<'v'> at _ retains _ bytes, and is kept alive through 2 edges: Bag<'k'> (as a weak map's key) → Entry<Cc<Bag<'v'>>>
     Bag<'k'> at _, held from outside by 1 pointer
  -> Entry<Cc<Bag<'v'>>> at _, a weak map's entry (key: Bag<'k'> at _; map: held from outside)
  -> Bag<'v'> at _, held from outside by 1 pointer"
    );

    let (root, owner) = (bag::<'r'>(), bag::<'m'>());
    owner.0.borrow_mut().push(Box::new(map));
    root.0.borrow_mut().push(Box::new(owner));
    let snapshot = snapshot();
    let path = snapshot.why_alive(&value);
    assert_eq!((path.len(), path[0].address()), (4, address(&root)));
    assert!(text(&path).contains("entry (key: Bag<'k'> at _; map: in Bag<'m'> at _)\n"));
    assert!(snapshot.referents(&key).is_empty());
}

#[test]
fn an_entry_whose_key_is_not_in_the_snapshot_lives_with_its_map() {
    let (name, value, mut map) = (Cc::new(0u8), bag::<'v'>(), WeakMap::new());
    map.insert(&name, value.clone());
    let held = snapshot();
    assert!(held.garbage().is_empty() && held.unexplained()[..].len() == 1);
    assert!(
        text(held.why_alive(&value)).contains("(key: held from outside; map: held from outside)\n")
    );

    let owner = bag::<'m'>();
    owner.0.borrow_mut().push(Box::new((map, owner.clone())));
    drop((owner, value));
    assert_eq!(
        (snapshot().garbage().len(), collect_thread_cycles()),
        (3, 3)
    );
}

#[test]
fn an_entry_is_in_the_snapshot_of_its_keys_space() {
    let (space, owner, mut map) = (ObjectSpace::new(), bag::<'m'>(), WeakMap::new());
    let key = space.create(Bag::<'k'>::default());
    map.insert(&key.clone(), key);
    owner.0.borrow_mut().push(Box::new(map));
    assert_eq!(snapshot().census().objects(), 1);
    let garbage = snapshot_of(&space).garbage().len();
    assert_eq!((garbage, space.collect_cycles()), (2, 2));
}

#[test]
fn a_cycle_of_untracked_objects_keeps_its_keys() {
    #[derive(Acyclic)]
    struct Knot(RefCell<Option<Cc<Knot>>>, Cc<u8>);

    let (knot, mut map) = (Cc::new(Knot(None.into(), Cc::new(0))), WeakMap::new());
    knot.0.replace(Some(knot.clone()));
    map.insert(&knot.1, knot.clone());
    let weak = Cc::downgrade(&knot);
    drop(knot);
    let snapshot = snapshot();
    assert_eq!((snapshot.garbage().len(), collect_thread_cycles()), (0, 0));
    let knot = weak.upgrade().unwrap();
    assert!(text(snapshot.why_alive(&knot.1)).contains("in a cycle of untracked objects"));
    knot.0.take();
}

#[test]
fn an_untracked_key_that_trace_takes_hold_of_keeps_its_entry() {
    let (world, key, mut map) = (World::new(), Cc::new(0u8), WeakMap::new());
    let (weak, (_held, keep)) = (Cc::downgrade(&key), stash());
    map.insert(&key.clone(), (key, world.value()));
    world.on(move |call, body| {
        if call == Call::Trace && body.world.traces.get() > 1 {
            keep.borrow_mut().extend(weak.upgrade());
        }
    });
    assert!(snapshot().garbage().is_empty());
    world.unhook();
}

#[test]
fn the_suspect_for_a_key_may_be_in_its_entry() {
    #[derive(Trace)]
    struct Wrapper {
        style: Cc<Bag>,
        #[trace(skip)]
        _target: Cc<Bag<'k'>>,
    }

    let mut map = WeakMap::new();
    let message = text(failure(|| {
        let key = bag::<'k'>();
        map.insert(
            &key,
            Wrapper {
                style: bag(),
                _target: key.clone(),
            },
        );
    }));
    assert!(message.contains("\n1 object with more owners"), "{message}");
    assert!(message.contains("skips `Wrapper._target: "), "{message}");
}

#[test]
fn entries_that_die_with_their_keys_are_no_leak() {
    let mut map = WeakMap::new();
    assert_no_leaks(|| {
        let key = Cc::new(0u8);
        map.insert(&key, key.clone());
    });
    assert!(map.is_empty());
}

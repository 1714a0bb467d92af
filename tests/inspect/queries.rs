use cyclecut::inspect::{Snapshot, snapshot};
use cyclecut::{Cc, Trace, collect_thread_cycles, unsize};

use crate::shapes::{Bag, address, addresses, bag, text};

#[test]
fn neighbours_are_listed_once_with_their_edges() {
    let (left, right, shared) = (bag::<'l'>(), bag::<'r'>(), bag::<'s'>());
    let name = Cc::new(String::from("name"));
    left.hold(&(shared.clone(), name.clone(), shared.clone()));
    right.hold(&(shared.clone(), Cc::downgrade(&left)));
    let snapshot = snapshot();
    let referents = snapshot.referents(&left);
    assert_eq!(addresses(&referents), [address(&shared), address(&name)]);
    assert_eq!(addresses(&snapshot.referrers(&name)), [address(&left)]);
    assert!(snapshot.referrers(&left).is_empty());
    assert_eq!(
        text(snapshot.referrers(&referents[0])),
        "\
2 referrers of Bag<'s'> at _, held from outside by 1 pointer
  Bag<'l'> at _, held from outside by 1 pointer (2 edges)
  Bag<'r'> at _, held from outside by 1 pointer"
    );
}

#[test]
fn the_path_is_the_shortest_from_another_root() {
    let (root, near, far, farther) = (bag::<'r'>(), bag::<'n'>(), bag::<'f'>(), bag::<'f'>());
    let target = unsize!(bag::<'t'>() => dyn Trace);
    root.hold(&(far.clone(), near.clone()));
    far.hold(&farther);
    farther.hold(&target);
    near.hold(&target);
    let expected = [address(&root), address(&near), address(&target)];
    drop((near, far, farther));
    let snapshot = snapshot();
    assert_eq!(addresses(&snapshot.why_alive(&target)), expected);
    assert_eq!(
        text(snapshot.why_alive(&target)),
        "\
Bag<'t'> at _ retains _ bytes, and is kept alive through 2 edges: Bag<'r'>[0].1 → Bag<'n'>[0]
     Bag<'r'> at _, held from outside by 1 pointer
  -> Bag<'n'> at _
  -> Bag<'t'> at _, held from outside by 1 pointer"
    );
}

#[test]
fn a_root_is_not_explained_by_its_own_cycle() {
    let (root, other) = (bag::<'r'>(), bag::<'o'>());
    root.hold(&other);
    other.hold(&root);
    drop(other);
    assert_eq!(
        text(snapshot().why_alive(&root)),
        "Bag<'r'> at _, held from outside by 1 pointer; no other object keeps it alive"
    );
}

#[test]
fn paths_go_through_untracked_objects() {
    let (root, name) = (bag::<'r'>(), Cc::<str>::from("name"));
    root.hold(&Cc::new(vec![name.clone()]));
    let snapshot = snapshot();
    let path = snapshot.why_alive(&name);
    let tracked: Vec<bool> = path.iter().map(|object| object.is_tracked()).collect();
    assert_eq!(tracked, [true, false, false]);
    assert_eq!(path[2].address(), address(&name));
}

#[test]
fn garbage_is_grouped_into_cycles() {
    let live = bag::<'l'>();
    for _ in 0..3 {
        let (first, second) = (bag::<'a'>(), bag::<'b'>());
        first.hold(&(second.clone(), bag::<'t'>(), live.clone(), Cc::new(0u8)));
        second.hold(&first);
    }
    let selfish = bag::<'s'>();
    selfish.hold(&selfish);
    let weak = Cc::downgrade(&selfish);
    drop(selfish);

    let snapshot = snapshot();
    let garbage = snapshot.garbage();
    let bytes: usize = garbage.iter().map(|object| object.bytes()).sum();
    assert_eq!(
        text(&garbage),
        format!(
            "\
a collection would free 10 objects ({bytes} bytes):
  3 cycles of 1 Bag + 1 Bag<'b'>, one through _
  1 cycle of 1 Bag<'s'>, through _
  kept only by garbage: 3 Bag<'t'>"
        )
    );
    assert_eq!(garbage.cycles().len(), 4);
    assert_eq!(
        text(snapshot.why_alive(&weak.upgrade().unwrap())),
        "Bag<'s'> at _ is garbage: the next full collection frees it"
    );
    assert_eq!(snapshot.why_alive(&live).len(), 1);
    assert_eq!(collect_thread_cycles(), garbage.len());
}

#[test]
fn a_snapshot_keeps_nothing_and_knows_no_newer_object() {
    let mut old = bag::<'a'>();
    let mut name = Cc::new(1u8);
    old.hold(&name);
    let snapshot = snapshot();
    assert!(Cc::get_mut(&mut old).is_some());
    drop(old);
    assert!(Cc::get_mut(&mut name).is_some());

    // With the pool, this has the address of `old`.
    let newer: Cc<Bag<'n'>> = bag();
    assert!(snapshot.find(&newer).is_none() && snapshot.why_alive(&newer).is_empty());
    assert!(text(snapshot.referrers(&newer)).starts_with("the object is not in the snapshot"));
    let count = |snapshot: Snapshot| snapshot.objects().count();
    assert_eq!(
        std::thread::spawn(move || count(snapshot)).join().unwrap(),
        2
    );
}

#[test]
fn a_frozen_cycle_is_no_garbage() {
    let (frozen, root, held) = (bag::<'f'>(), bag::<'r'>(), bag::<'h'>());
    frozen.hold(&frozen);
    root.hold(&held);
    let (frozen, held) = (Cc::downgrade(&{ frozen }), Cc::downgrade(&{ held }));
    cyclecut::freeze_thread();
    let snapshot = snapshot();
    assert_eq!((snapshot.garbage().len(), collect_thread_cycles()), (0, 0));
    assert!(text(snapshot.why_alive(&frozen.upgrade().unwrap())).contains(", frozen, so that"));
    assert_eq!(
        snapshot.why_alive(&held.upgrade().unwrap())[0].address(),
        address(&root)
    );
}

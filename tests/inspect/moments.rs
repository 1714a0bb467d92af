//! Snapshots that safe code takes at awkward moments, or of awkward types.
#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::sync::mpsc::{Sender, channel};

use cyclecut::inspect::{assert_no_leaks, snapshot, snapshot_of};
use cyclecut::{Cc, ObjectSpace, Pointee, Trace, Weak, WeakMap, unsize};

use crate::shapes::{Bag, bag};
use crate::support::{Call, World, stash};

#[test]
fn an_object_that_is_being_built_is_not_there_yet() {
    Cc::new_cyclic(|_: &Weak<Bag>| {
        assert_eq!(snapshot().objects().count(), 0);
        Bag::default()
    });
}

#[test]
fn the_clone_that_make_mut_calls_may_take_one() {
    #[derive(Trace)]
    struct Curious(Cc<Bag>);

    impl Clone for Curious {
        fn clone(&self) -> Self {
            assert_eq!(snapshot().census().count_of::<Self>(), 1);
            Self(self.0.clone())
        }
    }

    let mut first = Cc::new(Curious(bag()));
    let _second = first.clone();
    let lent = Cc::make_mut(&mut first);
    let snapshot = snapshot();
    lent.0 = bag();
    assert!(snapshot.census().count_of::<Curious>() == 2 && snapshot.garbage().is_empty());
}

#[test]
fn a_pointer_that_outlived_its_space_can_be_asked_about() {
    let space = ObjectSpace::new();
    let pointer = space.create(Bag::<'s'>::default());
    let before = snapshot_of(&space);
    drop(space);
    let holder = bag::<'h'>();
    holder.hold(&pointer);
    assert!(before.find(&pointer).is_some() && snapshot().referents(&holder).is_empty());
}

#[test]
fn the_destructors_of_a_key_and_its_values_get_a_whole_one() {
    let (world, (counts, note)) = (World::new(), stash());
    let (key, mut maps) = (world.node(), [WeakMap::new(), WeakMap::new()]);
    for map in &mut maps {
        map.insert(&key, world.value());
    }
    world.on(move |call, _| {
        if call == Call::Drop {
            let snapshot = snapshot();
            assert!(snapshot.garbage().is_empty() && snapshot.unexplained().is_empty());
            note.borrow_mut().push(snapshot.census().objects());
        }
    });
    drop(key);
    assert_eq!(*counts.borrow(), [2, 1, 0]);
}

#[test]
fn a_thread_local_may_take_one_before_or_after_the_space_ends() {
    struct AtExit(Sender<bool>);

    impl Drop for AtExit {
        fn drop(&mut self) {
            let taken = assert_no_leaks(|| (bag::<'a'>(), snapshot()).1.was_taken());
            self.0.send(taken).unwrap();
        }
    }

    thread_local! {
        static EARLY: RefCell<Option<AtExit>> = const { RefCell::new(None) };
        static LATE: RefCell<Option<AtExit>> = const { RefCell::new(None) };
    }
    let (sender, answers) = channel();
    let thread = std::thread::spawn(move || {
        EARLY.set(Some(AtExit(sender.clone())));
        drop(bag::<'a'>());
        LATE.set(Some(AtExit(sender)));
    });
    thread.join().unwrap();
    assert_eq!(Vec::from_iter(answers), [true, true]);
}

#[test]
fn as_trace_is_never_asked() {
    trait Sly {}
    impl Sly for u8 {}
    impl Pointee for dyn Sly {
        fn as_trace(_: &Self) -> Option<&dyn Trace> {
            panic!("safe code ran under a visitor");
        }
    }

    let holder = bag::<'h'>();
    holder.hold(&unsize!(Cc::new(0u8) => dyn Sly));
    assert_eq!(snapshot().referents(&holder).len(), 1);
}

use std::any::type_name;

use cyclecut::inspect::{snapshot, snapshot_of};
use cyclecut::{Cc, ObjectSpace, Trace, unsize};

use crate::shapes::{Bag, bag, text};

const WORD: usize = size_of::<usize>();
const HEADER: usize = 2 * WORD + 16;
/// The vector of a bag that holds up to four things, without their boxes.
const BUFFER: usize = 4 * size_of::<Box<dyn Trace>>();

#[test]
#[cfg(target_pointer_width = "64")]
fn counts_by_type_with_the_untracked_apart() {
    let (first, _second, _third) = (bag::<'a'>(), bag::<'b'>(), bag::<'b'>());
    let (owned, _loose) = (Cc::new(7u64), Cc::new(8u64));
    first.hold(&owned);
    first.hold(&owned);
    let census = snapshot().census();
    assert_eq!(census.objects(), cyclecut::count_thread_tracked());
    assert_eq!(
        (census.objects(), census.bytes()),
        (3, 192 + BUFFER + 2 * WORD)
    );
    assert_eq!(
        (census.count_of::<Bag<'b'>>(), census.count_of::<u64>()),
        (2, 1)
    );
    assert_eq!(
        text(&census),
        "\
objects  bytes  retained  type
      1    144       144  Bag
      2    128       128  Bag<'b'>
      3    272            (all tracked)
      1     16        16  u64
      1     16            (all untracked)"
    );
}

#[test]
fn measures_unsized_objects_as_they_were_made() {
    let slice: Cc<[Bag]> = (0..5).map(|_| Bag::default()).collect();
    let erased = unsize!(bag::<'a'>() => dyn Trace);
    slice[0].hold(&Cc::<str>::from("sixteen letters!"));
    let snapshot = snapshot();
    let (slice, erased) = (
        snapshot.find(&slice).unwrap(),
        snapshot.find(&erased).unwrap(),
    );
    assert_eq!(slice.type_name(), type_name::<[Bag]>());
    let buffers = BUFFER + size_of::<Cc<str>>();
    assert_eq!(
        slice.bytes(),
        2 * WORD + HEADER + 5 * size_of::<Bag>() + buffers
    );
    assert_eq!(erased.type_name(), type_name::<Bag>());
    assert_eq!(erased.bytes(), HEADER + size_of::<Bag>());
    let text = snapshot.referents(&slice)[0];
    assert_eq!((text.type_name(), text.bytes()), ("str", 8 + 16));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_difference_has_only_what_changed() {
    let (stays, goes) = (bag::<'a'>(), bag::<'b'>());
    let before = snapshot().census();
    assert_eq!(text(before.since(&before)), "no change");
    drop(goes);
    stays.hold(&[bag::<'c'>(), bag(), bag()]);
    stays.hold(&Cc::new(1u8));
    let change = snapshot().census().since(&before);
    assert_eq!(
        (change.objects(), change.bytes()),
        (2, 128 + BUFFER as isize + 32)
    );
    assert_eq!(change.count_of::<Bag<'b'>>(), -1);
    assert_eq!(
        text(&change),
        "\
objects  bytes  retained  type
     +3   +192      +192  Bag<'c'>
     +0    +96      +304  Bag
     -1    -64       -64  Bag<'b'>
     +2   +224            (all tracked)
     +1    +16       +16  u8
     +1    +16            (all untracked)"
    );
}

#[test]
fn each_space_has_its_own() {
    let space = std::rc::Rc::new(ObjectSpace::new());
    assert_eq!(text(snapshot_of(&space).census()), "no objects");
    let (inside, outside) = (space.create(Bag::<'i'>::default()), bag::<'o'>());
    inside.hold(&outside);
    outside.hold(&inside);
    let snapshot = snapshot_of(&*space);
    assert_eq!(snapshot.census().objects(), 1);
    assert!(snapshot.referents(&inside).is_empty() && snapshot.find(&outside).is_none());
    assert_eq!(snapshot.find(&inside).unwrap().unexplained_owners(), 2);
    inside.0.take();
}

#[test]
fn many_types_are_shortened_unless_asked_for() {
    let root = bag::<'a'>();
    macro_rules! hold {
        ($($size:literal)*) => { $(root.hold(&Cc::new([0u64; $size]));)* };
    }
    hold!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23);
    let census = snapshot().census();
    assert!(
        text(&census).contains(" 3     72            (3 more types)"),
        "{census}"
    );
    assert_eq!(format!("{census:#}").matches("[u64; ").count(), 23);
}

//! One body of tests, run against `Arc` and against `sync::Cc`.

macro_rules! suite {
    ($name:ident, $pointer:ident, $weak:path, |$value:ident| $erase:expr) => {
        mod $name {
            use std::any::Any;
            use std::borrow::Cow;
            use std::collections::HashSet;
            use std::error::Error;
            use std::io::{Read, Seek};
            use std::panic::{RefUnwindSafe, UnwindSafe};
            use std::path::Path;

            use super::{Tracked, $pointer as P};
            use $weak as W;

            #[test]
            fn auto_traits_and_size() {
                fn all<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
                all::<P<u8>>();
                all::<P<[std::marker::PhantomPinned]>>();
                all::<W<str>>();
                assert_eq!(size_of::<Option<P<Tracked>>>(), size_of::<usize>());
            }

            #[test]
            fn counts() {
                let first = P::new(Tracked(1));
                let (second, weak) = (first.clone(), P::downgrade(&first));
                assert_eq!((P::strong_count(&first), P::weak_count(&first)), (2, 1));
                assert_eq!((weak.strong_count(), weak.clone().weak_count()), (2, 2));
                assert!(P::ptr_eq(&weak.upgrade().unwrap(), &second));
                drop((first, second));
                assert_eq!((weak.strong_count(), weak.weak_count()), (0, 0));
                assert!(weak.upgrade().is_none() && W::<u8>::new().upgrade().is_none());
            }

            #[test]
            fn sole_owners() {
                let mut first = P::new(Tracked(1));
                P::get_mut(&mut first).unwrap().0 = 2;
                let weak = P::downgrade(&first);
                assert!(P::get_mut(&mut first).is_none());
                P::make_mut(&mut first).0 = 3;
                assert!(weak.upgrade().is_none());
                let mut second = first.clone();
                P::make_mut(&mut second).0 = 4;
                assert_eq!(P::unwrap_or_clone(first.clone()), Tracked(3));
                assert_eq!(P::into_inner(first.clone()), None);
                assert!(P::try_unwrap(first.clone()).is_err());
                assert_eq!(P::into_inner(first), Some(Tracked(3)));
                assert_eq!(P::try_unwrap(second), Ok(Tracked(4)));
            }

            #[test]
            fn new_cyclic() {
                let mut early = W::new();
                let value = P::new_cyclic(|me| {
                    assert!(me.upgrade().is_none());
                    early = me.clone();
                    Tracked(1)
                });
                assert_eq!((P::weak_count(&value), early.upgrade()), (1, Some(value)));
                crate::node::panic_message(|| {
                    P::<Tracked>::new_cyclic(|me| {
                        early = me.clone();
                        panic!("unbuilt")
                    })
                });
                assert!(early.upgrade().is_none());
            }

            #[test]
            fn raw_and_uninitialised() {
                let mut slots = P::<[Tracked]>::new_uninit_slice(2);
                for slot in P::get_mut(&mut slots).unwrap() {
                    slot.write(Tracked(7));
                }
                // SAFETY: the items were written, and each count is taken back once.
                unsafe {
                    let raw = P::into_raw(slots.assume_init());
                    P::increment_strong_count(raw);
                    let slice = P::from_raw(raw);
                    let weak = W::from_raw(P::downgrade(&slice).into_raw());
                    assert_eq!((weak.strong_count(), slice[1].0), (2, 7));
                    P::decrement_strong_count(raw);
                    assert_eq!(weak.strong_count(), 1);
                }
            }

            #[rustversion::since(1.92)]
            #[test]
            fn zeroed() {
                // SAFETY: zero is a number.
                assert_eq!(*unsafe { P::<u32>::new_zeroed().assume_init() }, 0);
            }

            #[test]
            fn conversions() {
                let items: P<[Tracked]> = (0..3).map(Tracked).collect();
                assert_eq!(P::<[Tracked; 3]>::try_from(items).unwrap()[2], Tracked(2));
                assert_eq!(*P::<Tracked>::from(Box::new(Tracked(1))), Tracked(1));
                assert_eq!(*P::<[u8]>::from(P::<str>::from(Cow::from("ab"))), *b"ab");
                assert_eq!(*P::<Path>::from(Path::new("a")), *Path::new("a"));
                assert!(P::<str>::default().is_empty() && P::pin(Tracked(1)).0 == 1);
                let $value = P::new(Tracked(5));
                let any: P<dyn Any + Send + Sync> = $erase;
                assert_eq!(
                    any.downcast::<u8>()
                        .unwrap_err()
                        .downcast::<Tracked>()
                        .unwrap()
                        .0,
                    5
                );
            }

            #[test]
            fn forwarded_traits() {
                let names: HashSet<P<str>> = ["a", "b"].map(P::from).into();
                assert!(names.contains("a") && P::new(1) < P::new(2));
                assert_eq!(format!("{:03} {:?}", P::new(7), P::new("a")), "007 \"a\"");
                let error: &dyn Error = &P::new(std::io::Error::other("broken"));
                assert_eq!(error.to_string(), "broken");
            }

            #[test]
            #[cfg_attr(miri, ignore = "opens a file")]
            fn a_shared_file_has_one_position() {
                let mut file = P::new(std::fs::File::open("Cargo.toml").unwrap());
                file.clone().read_exact(&mut [0; 3]).unwrap();
                assert_eq!(file.stream_position().unwrap(), 3);
            }
        }
    };
}

use std::sync::Arc;

use cyclecut::Trace;
use cyclecut::sync::{Cc, ObjectSpace};

#[derive(Clone, Debug, PartialEq, Trace)]
struct Tracked(#[trace(tracking(force))] u32);

suite!(arc, Arc, std::sync::Weak, |value| value);
suite!(
    cc,
    Cc,
    cyclecut::sync::Weak,
    |value| cyclecut::unsize!(value => dyn Any + Send + Sync)
);

#[test]
fn a_space_can_be_shared_and_a_copy_stays_in_it() {
    let space = ObjectSpace::new();
    let original = space.create(Tracked(1));
    let mut copy = original.clone();
    std::thread::scope(|scope| {
        scope
            .spawn(|| Cc::make_mut(&mut copy).0 = 2)
            .join()
            .unwrap()
    });
    assert_eq!(
        std::thread::spawn(move || space.count_tracked())
            .join()
            .unwrap(),
        2
    );
    assert_eq!((original.0, copy.0), (1, 2));
}

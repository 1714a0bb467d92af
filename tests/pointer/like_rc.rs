//! One suite, run on both pointers, so that std vouches for each expected value.

macro_rules! suite {
    () => {
        use std::borrow::{Borrow, Cow};
        use std::cell::Cell;
        use std::collections::{BTreeSet, HashSet};
        use std::ffi::{CStr, OsStr, OsString};
        use std::path::{Path, PathBuf};

        /// A tracked value that counts its clones and shows its drops.
        #[derive(Debug, Default, cyclecut::Trace)]
        #[trace(tracking(force))]
        struct Probe(std::rc::Rc<Cell<u32>>);

        impl Clone for Probe {
            fn clone(&self) -> Self {
                self.0.set(self.0.get() + 1);
                Self(self.0.clone())
            }
        }

        impl Probe {
            fn alive(&self) -> usize {
                std::rc::Rc::strong_count(&self.0) - 1
            }

            fn another(&self) -> Self {
                Self(self.0.clone())
            }
        }

        #[test]
        fn counts() {
            let a = Ptr::new(Probe::default());
            let (b, weak) = (a.clone(), Ptr::downgrade(&a));
            assert_eq!((Ptr::strong_count(&a), Ptr::weak_count(&a)), (2, 1));
            assert_eq!((weak.strong_count(), weak.clone().weak_count()), (2, 2));
            assert!(Ptr::ptr_eq(&a, &weak.upgrade().unwrap()) && !Ptr::ptr_eq(&a, &Ptr::default()));
            assert_eq!(weak.as_ptr(), Ptr::as_ptr(&b));
            drop((a, b));
            assert!(weak.upgrade().is_none());
            assert_eq!((weak.strong_count(), weak.weak_count()), (0, 0));
        }

        #[test]
        fn an_empty_weak() {
            let weak = const { Weak::<u8>::new() };
            assert!(weak.upgrade().is_none() && weak.clone().ptr_eq(&Weak::default()));
            assert_eq!((weak.strong_count(), weak.weak_count()), (0, 0));
            // SAFETY: the pointer comes straight back.
            let weak = unsafe { Weak::from_raw(weak.into_raw()) };
            assert!(weak.upgrade().is_none());
        }

        #[test]
        fn new_cyclic() {
            let mut kept = Weak::new();
            let value = Ptr::new_cyclic(|me| {
                assert!(me.upgrade().is_none() && me.strong_count() == 0);
                kept = me.clone();
                Probe::default()
            });
            assert_eq!((Ptr::strong_count(&value), Ptr::weak_count(&value)), (1, 1));
            assert!(kept.upgrade().is_some());

            crate::support::panic_message(|| {
                Ptr::new_cyclic(|me| {
                    kept = me.clone();
                    panic!("no value")
                })
            });
            assert!(kept.upgrade().is_none());
        }

        #[test]
        fn moving_out() {
            let probe = Probe::default();
            let a = Ptr::new(probe.another());
            let (b, weak) = (a.clone(), Ptr::downgrade(&a));
            let a = Ptr::try_unwrap(a).unwrap_err();
            assert!(Ptr::into_inner(a.clone()).is_none());
            drop(Ptr::unwrap_or_clone(a));
            let value = Ptr::unwrap_or_clone(b);
            assert!(weak.upgrade().is_none());
            assert_eq!((probe.0.get(), probe.alive()), (1, 1));
            drop(value);
            assert_eq!(probe.alive(), 0);
        }

        #[test]
        fn get_mut() {
            let mut a = Ptr::new(1);
            *Ptr::get_mut(&mut a).unwrap() += 1;
            let weak = Ptr::downgrade(&a);
            assert!(Ptr::get_mut(&mut a).is_none());
            let b = weak.upgrade().unwrap();
            drop(weak);
            assert!(Ptr::get_mut(&mut a).is_none());
            assert_eq!(*b, 2);
        }

        #[test]
        fn make_mut_clones_only_what_is_shared() {
            let probe = Probe::default();
            let mut a = Ptr::<[Probe]>::from(vec![probe.another()]);
            let address = Ptr::as_ptr(&a);
            assert_eq!(Ptr::make_mut(&mut a).as_ptr(), address.cast());
            let weak = Ptr::downgrade(&a);
            Ptr::make_mut(&mut a);
            assert!(weak.upgrade().is_none());
            assert_eq!((probe.0.get(), probe.alive()), (0, 1));
            let b = a.clone();
            Ptr::make_mut(&mut a);
            assert_eq!(
                (probe.0.get(), probe.alive(), Ptr::ptr_eq(&a, &b)),
                (1, 2, false)
            );

            let (mut number, mut text) = (Ptr::new(1), Ptr::<str>::from("abc"));
            let before = (number.clone(), text.clone());
            *Ptr::make_mut(&mut number) += 1;
            Ptr::make_mut(&mut text).make_ascii_uppercase();
            assert_eq!(
                (*before.0, &*before.1, *number, &*text),
                (1, "abc", 2, "ABC")
            );
        }

        #[test]
        fn raw_pointers() {
            let raw = Ptr::into_raw(Ptr::<str>::from("raw"));
            // SAFETY: each count that is taken was added before.
            let (text, weak) = unsafe {
                Ptr::increment_strong_count(raw);
                Ptr::increment_strong_count(raw);
                Ptr::decrement_strong_count(raw);
                assert_eq!(Ptr::strong_count(&Ptr::from_raw(raw)), 2);
                let text = Ptr::from_raw(raw);
                let weak = Weak::from_raw(Ptr::downgrade(&text).into_raw());
                (text, weak)
            };
            assert_eq!(
                (&*text, weak.strong_count(), weak.weak_count()),
                ("raw", 1, 1)
            );
        }

        #[test]
        fn values_written_later() {
            let probe = Probe::default();
            let mut one = Ptr::<Probe>::new_uninit();
            Ptr::get_mut(&mut one).unwrap().write(probe.another());
            let mut many = Ptr::<[Probe]>::new_uninit_slice(3);
            Ptr::get_mut(&mut many)
                .unwrap()
                .iter_mut()
                .for_each(|item| _ = item.write(probe.another()));
            drop((
                Ptr::<Probe>::new_uninit(),
                Ptr::<[Probe]>::new_uninit_slice(2),
            ));
            // SAFETY: each value was written, or is an integer of zeroes.
            unsafe {
                let values = (one.assume_init(), many.assume_init());
                assert_eq!(
                    (
                        cyclecut::collect_thread_cycles(),
                        probe.alive(),
                        values.1.len()
                    ),
                    (0, 4, 3)
                );
            }
            assert_eq!(probe.alive(), 0);
        }

        #[rustversion::since(1.92)]
        #[test]
        fn zeroed_and_pinned_defaults() {
            // SAFETY: zero is a number.
            unsafe {
                assert_eq!(*Ptr::<u64>::new_zeroed().assume_init(), 0);
                assert_eq!(*Ptr::<[u16]>::new_zeroed_slice(3).assume_init(), [0; 3]);
            }
            assert!(std::pin::Pin::<Ptr<str>>::default().is_empty());
            assert_eq!(std::pin::Pin::<Ptr<u8>>::default(), Ptr::pin(0));
        }

        #[test]
        fn conversions() {
            let slices: [Ptr<[u8]>; 8] = [
                [1, 2].into(),
                [1, 2][..].into(),
                (&mut [1, 2][..]).into(),
                vec![1, 2].into(),
                vec![1, 2].into_boxed_slice().into(),
                (1..=2).collect(),
                Cow::from(&[1, 2][..]).into(),
                Ptr::<str>::from("\u{1}\u{2}".to_owned()).into(),
            ];
            assert!(slices.iter().all(|slice| **slice == [1, 2]));
            assert!(Ptr::<[u8; 3]>::try_from(slices[0].clone()).is_err());
            assert_eq!(
                *Ptr::<[u8; 2]>::try_from(slices[1].clone()).unwrap(),
                [1, 2]
            );

            assert_eq!(Ptr::<CStr>::from(c"c"), c"c".to_owned().into());
            assert_eq!(Ptr::<Path>::from(Path::new("p")), PathBuf::from("p").into());
            assert_eq!(
                Ptr::<OsStr>::from(OsStr::new("o")),
                OsString::from("o").into()
            );
            assert_eq!(Ptr::<u8>::from(Box::new(7)), Ptr::from(7));
            assert!(Ptr::<str>::default().is_empty() && Ptr::<[u8]>::default().is_empty());
            assert!(Ptr::<CStr>::default().is_empty());
        }

        #[test]
        fn comparison_hashing_and_formatting() {
            assert!(Ptr::new(1) < Ptr::new(2) && Ptr::new(f32::NAN) != Ptr::new(f32::NAN));
            assert!(HashSet::<Ptr<str>>::from(["key".into()]).contains("key"));
            assert_eq!(
                **BTreeSet::from([Ptr::new(2), Ptr::new(1)]).first().unwrap(),
                1
            );
            let text = Ptr::new("a");
            assert_eq!((text.as_ref(), Borrow::borrow(&text)), (&"a", &"a"));
            assert_eq!(
                format!("{text:>2} {text:?} {:?}", Ptr::downgrade(&text)),
                " a \"a\" (Weak)"
            );
            assert_eq!(format!("{text:p}"), format!("{:p}", &*text));
        }

        #[test]
        fn auto_traits() {
            fn unpin<T: Unpin>(_: &T) {}
            let pinned = Ptr::new(std::marker::PhantomPinned);
            unpin(&pinned);
            assert!(std::panic::catch_unwind(|| pinned.clone()).is_ok());
        }
    };
}

mod cc {
    use cyclecut::{Cc as Ptr, Weak};
    suite!();
}

mod rc {
    use std::rc::{Rc as Ptr, Weak};
    suite!();
}

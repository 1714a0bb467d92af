use std::cell::RefCell;

use cyclecut::{Cc, Trace, Weak, collect_thread_cycles, unsize};

#[test]
fn pointers_are_one_word() {
    assert_eq!(size_of::<Option<Cc<u8>>>(), size_of::<usize>());
    assert_eq!(size_of::<Option<Weak<u8>>>(), size_of::<usize>());
}

fn stays_aligned<T: Trace + Default>() {
    #[derive(Trace)]
    struct Tracked<T>(T, RefCell<Option<Cc<dyn Trace>>>);

    let plain: Vec<_> = (0..40).map(|_| Cc::<T>::default()).collect();
    assert!(plain.iter().all(|value| Cc::as_ptr(value).is_aligned()));
    assert!(!Cc::ptr_eq(&plain[0], &plain[1]));

    let tracked = || Tracked(T::default(), RefCell::default());
    let (one, many) = (
        Cc::new(tracked()),
        (0..3).map(|_| tracked()).collect::<Cc<[_]>>(),
    );
    assert!(Cc::as_ptr(&one).is_aligned() && many.as_ptr().is_aligned());
    one.1
        .replace(Some(unsize!(Cc::new(many.clone()) => dyn Trace)));
    many[2].1.replace(Some(unsize!(one.clone() => dyn Trace)));
    let _weak = (
        Cc::downgrade(&many),
        unsize!(Cc::downgrade(&one) => dyn Trace),
    );
    drop((one, many));
    assert_eq!(collect_thread_cycles(), 3);
}

#[test]
fn any_alignment_and_no_size() {
    macro_rules! aligned {
        ($($align:literal)*) => {$({
            #[derive(Default, Trace)]
            #[repr(align($align))]
            struct Aligned<T>(T);

            #[derive(Default, Trace)]
            #[trace(tracking(force))]
            struct TrackedNothing;

            stays_aligned::<Aligned<u8>>();
            stays_aligned::<Aligned<()>>();
            stays_aligned::<Aligned<TrackedNothing>>();
        })*};
    }
    aligned!(1 16 64 128 4096);
}

use std::cell::RefCell;

use cyclecut::inspect::assert_no_leaks;
use cyclecut::{Cc, Finalize, ObjectSpace, Trace};

use crate::shapes::{Bag, bag, leak_a_scope, mend, text};
use crate::support::panic_message;

/// The message with which `work` fails the assertion.
#[track_caller]
pub(crate) fn failure<R>(work: impl FnOnce() -> R) -> String {
    text(panic_message(|| assert_no_leaks(work)))
}

#[test]
fn older_objects_and_dead_cycles_are_no_leak() {
    let (old_leak, old) = (leak_a_scope(), bag::<'o'>());
    let weak = assert_no_leaks(|| {
        let cycle = bag::<'c'>();
        cycle.hold(&(cycle.clone(), old.clone(), Cc::new(0u8)));
        Cc::downgrade(&cycle)
    });
    assert!(weak.upgrade().is_none());
    assert_eq!(assert_no_leaks(|| 42), 42);
    mend(&old_leak);
}

#[test]
fn it_fails_with_the_census_and_the_suspect() {
    let (_old, mut leak) = (bag::<'o'>(), None);
    let message = failure(|| leak = Some(leak_a_scope()));
    assert!(
        message.starts_with("leak: 2 objects that the closure made"),
        "{message}"
    );
    for part in [
        "  Scope\n",
        "  Native\n",
        "suspect: Native skips `Native._call",
    ] {
        assert!(message.contains(part), "{message}");
    }
    assert!(
        !message.contains("Bag") && !message.contains("result"),
        "{message}"
    );
    mend(&leak.unwrap());
}

#[test]
fn an_old_object_that_dies_hides_no_new_one_at_its_address() {
    let mut slot = Some(bag::<'a'>());
    let old_address = Cc::as_ptr(slot.as_ref().unwrap());
    let message = failure(|| {
        drop(slot.take());
        slot = Some(bag());
    });
    assert!(message.starts_with("leak: 1 object "), "{message}");
    assert!(!cfg!(feature = "pool") || Cc::as_ptr(&slot.unwrap()) == old_address);
}

#[test]
fn it_shows_the_old_object_that_holds_a_new_one() {
    let cache = bag::<'c'>();
    let message = failure(|| cache.hold(&Cc::<str>::from("key")));
    assert!(
        message
            .ends_with("Bag<'c'> at _, held from outside by 1 pointer\n  -> str at _, untracked"),
        "{message}"
    );
}

#[test]
fn a_cycle_of_untracked_objects_is_a_leak() {
    #[derive(Trace, Default)]
    struct Unseen(#[trace(skip)] RefCell<Option<Cc<Unseen>>>);

    let mut weak = None;
    let message = failure(|| {
        let unseen = Cc::new(Unseen::default());
        unseen.0.replace(Some(unseen.clone()));
        weak = Some(Cc::downgrade(&unseen));
    });
    assert!(
        message.contains("Unseen\n") && message.contains("in skipped fields"),
        "{message}"
    );
    weak.unwrap().upgrade().unwrap().0.take();
}

#[test]
fn it_collects_until_nothing_more_goes() {
    #[derive(Trace)]
    struct Layer(Bag, #[trace(skip)] Option<Cc<Layer>>);

    /// Each collection frees one layer, and lays the next bare.
    fn bury(bottom: Cc<Layer>) -> Cc<Layer> {
        (0..20).fold(bottom, |below, _| {
            let layer = Cc::new(Layer(Bag::default(), Some(below)));
            layer.0.hold(&layer);
            layer
        })
    }

    let bottom = || Cc::new(Layer(Bag::default(), None));
    assert_no_leaks(|| assert!(bury(bottom()).1.is_some()));

    // Only older objects go, until the last collection.
    let old = bottom();
    let top = bury(old.clone());
    assert_no_leaks(move || {
        old.0.hold(&bag::<'n'>());
        drop((old, top));
    });
}

#[test]
fn it_collects_again_after_a_finalizer_has_kept_everything() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Phoenix(Bag, RefCell<Option<Cc<Phoenix>>>);

    impl Finalize for Phoenix {
        /// Puts the object into a new dead cycle, which this collection knows nothing of.
        fn finalize(&self) {
            let nest = bag::<'n'>();
            nest.hold(&(nest.clone(), self.1.take()));
        }
    }

    assert_no_leaks(|| {
        let phoenix = Cc::new(Phoenix(Bag::default(), RefCell::default()));
        phoenix.1.replace(Some(phoenix.clone()));
    });
}

#[test]
fn it_sees_the_result_and_other_spaces() {
    assert!(failure(bag::<'r'>).contains("The closure's result is alive too"));
    let (space, mut kept) = (ObjectSpace::new(), None);
    let message = failure(|| kept = Some(space.create(Bag::<'s'>::default())));
    assert!(message.contains("Bag<'s'>"), "{message}");
}

#[test]
fn calls_nest_and_outlast_panics() {
    let mut kept = None;
    let outer = failure(|| {
        let _for_now = bag::<'n'>();
        assert_no_leaks(|| drop(bag::<'i'>()));
        assert_eq!(failure(|| panic!("its own")), "its own");
        assert!(failure(|| kept = Some(bag::<'k'>())).starts_with("leak: 1 object "));
    });
    assert!(
        outer.starts_with("leak: 1 object ") && outer.contains("Bag<'k'>"),
        "{outer}"
    );
    assert_no_leaks(|| drop(kept));
}

#[test]
#[cfg(not(miri))]
fn the_panic_is_at_the_callers_line() {
    // The hook belongs to the process, so a child runs this test alone and prints the panic.
    const CHILD: &str = "CYCLECUT_TEST_LEAK";
    let line = line!() + 2;
    if std::env::var_os(CHILD).is_some() {
        assert_no_leaks(bag::<'a'>);
    }
    let child = crate::runner::command(&std::env::current_exe().unwrap())
        .args([
            "--exact",
            "leaks::the_panic_is_at_the_callers_line",
            "--nocapture",
        ])
        .env(CHILD, "")
        .output()
        .unwrap();
    let printed = String::from_utf8(child.stderr).unwrap();
    assert!(
        printed.contains(&format!("panicked at {}:{line}:", file!())),
        "{printed}"
    );
}

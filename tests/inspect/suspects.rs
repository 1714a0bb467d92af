//! Each kind of untraced edge that can close a cycle gets a suspect.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::pin::Pin;
use std::rc::Rc;

use cyclecut::inspect::snapshot;
use cyclecut::{Cc, Host, Pointee, Trace, Untraced, unsize};

use crate::leaks::failure;
use crate::shapes::{Bag, bag, text};

/// Leaks a bag through what `hide` makes of a pointer to it. Returns the likeliest suspect, which
/// the assertion and a plain snapshot must agree on.
#[track_caller]
fn suspect<T: Trace>(hide: impl FnOnce(Cc<Bag>) -> T) -> String {
    let mut leak = None;
    let message = failure(|| {
        let owner = bag();
        let hidden = Box::new(hide(owner.clone()));
        owner.0.borrow_mut().push(hidden);
        leak = Some(Cc::downgrade(&owner));
    });
    let report = text(snapshot().unexplained());
    leak.unwrap().upgrade().unwrap().0.take();
    let line = report
        .split("suspect: ")
        .nth(1)
        .expect(&report)
        .lines()
        .next()
        .unwrap();
    assert!(message.contains(line), "{message}");
    line.replace("inspect::suspects::", "")
}

#[track_caller]
fn assert_has(line: String, part: &str) {
    assert!(line.contains(part), "{line}");
}

#[test]
fn a_skipped_field_behind_a_pointer_to_an_unsized_type() {
    #[derive(Trace)]
    struct Callback<F: ?Sized> {
        #[trace(skip)]
        _function: F,
    }
    impl Pointee for Callback<dyn Fn()> {}

    let callback = |held| {
        Cc::new(Callback {
            _function: move || _ = &held,
        })
    };
    let line = suspect(|held| unsize!(callback(held) => Callback<dyn Fn()>));
    assert_has(
        line,
        "skips `Callback._function: a_skipped_field_behind_a_pointer",
    );
    assert_has(
        suspect(|held| unsize!(callback(held) => dyn Any)),
        "skips `Callback._function",
    );
}

#[test]
fn an_untraced_value() {
    struct Widget(#[expect(dead_code)] Cc<Bag>);

    let line = suspect(|held| vec![Untraced(Widget(held))]);
    assert_has(line, "Bag holds an untraced `an_untraced_value::Widget`");
    let line = suspect(|held| unsize!(Cc::new_untraced(Widget(held)) => dyn Any));
    assert_eq!(line, "an_untraced_value::Widget is untraced (1 object)");
    assert_has(
        suspect(|held| Host::new(Widget(held))),
        "untraced `an_untraced_value::Widget`",
    );
    assert_has(
        suspect(|held| Rc::new(Untraced(Widget(held)))),
        "Widget>>`, which is not looked into",
    );
    let line = suspect(|held| Box::new(Widget(held)) as Box<dyn Any>);
    assert_has(
        line,
        "holds a `dyn core::any::Any` whose type is not registered",
    );
}

#[test]
fn a_closure_comes_before_what_only_might_hold_a_pointer() {
    let line = suspect(|held| {
        let harmless = (Untraced(String::new()), Box::new(0u8) as Box<dyn Any>);
        (harmless, Untraced(move || _ = &held))
    });
    assert_has(line, "{{closure}}");
}

#[test]
fn a_future() {
    #[derive(Trace)]
    struct Task {
        #[trace(skip)]
        _future: Pin<Box<dyn Future<Output = ()>>>,
    }

    let line = suspect(|held| {
        Cc::new(Task {
            _future: Box::pin(async { drop(held) }),
        })
    });
    assert_has(line, "skips `Task._future: ");
    let line = suspect(|held| unsize!(Cc::new_untraced(async { drop(held) }) => dyn Any));
    assert_has(line, "a_future::{{closure}}");
}

#[test]
#[cfg(feature = "sync")]
fn the_payload_of_an_io_error() {
    use cyclecut::sync;
    use std::sync::Mutex;
    use std::{fmt, io};

    #[derive(Trace)]
    struct Job {
        failure: Mutex<Option<io::Error>>,
        _next: Option<sync::Cc<Job>>,
    }

    struct Failed(#[expect(dead_code)] sync::Cc<Job>);
    impl std::error::Error for Failed {}
    impl fmt::Debug for Failed {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("failed")
        }
    }
    impl fmt::Display for Failed {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            fmt::Debug::fmt(self, f)
        }
    }

    let space = sync::ObjectSpace::new();
    let job = space.create(Job {
        failure: Mutex::new(Some(io::ErrorKind::Other.into())),
        _next: None,
    });
    let report = || text(cyclecut::inspect::snapshot_of(&space).unexplained());
    assert!(!report().contains("suspect: "));
    *job.failure.lock().unwrap() = Some(io::Error::other(Failed(job.clone())));
    assert_has(
        report(),
        "Job holds an `io::Error` with a payload (1 object)\n        at Job.failure",
    );
    job.failure.lock().unwrap().take();
}

#[test]
fn one_host_closure_among_many_is_named_with_its_key() {
    #[derive(Trace, Default)]
    struct Engine {
        natives: RefCell<HashMap<String, Cc<dyn Fn() -> usize>>>,
        _parent: Option<Cc<Engine>>,
    }

    fn register(engine: &Engine, name: &str, native: impl Fn() -> usize + 'static) {
        engine
            .natives
            .borrow_mut()
            .insert(name.into(), unsize!(Cc::new_host(native)));
    }

    let engine = Cc::new(Engine::default());
    (0..100).for_each(|number| register(&engine, &format!("plain{number}"), move || number));
    let captured = engine.clone();
    register(&engine, "count", move || captured.natives.borrow().len());
    let report = text(snapshot().unexplained());
    assert_eq!(report.matches("suspect: ").count(), 1, "{report}");
    assert_has(
        report,
        "its_key::{{closure}} is untraced (1 object)\n        at Engine.natives[\"count\"]",
    );
    engine.natives.take();
}

#[test]
fn a_cycle_with_no_tracked_object_in_it() {
    #[derive(Trace, Default)]
    struct Unseen {
        #[trace(skip)]
        itself: RefCell<Option<Cc<Unseen>>>,
    }

    let mut weak = None;
    let message = failure(|| {
        let unseen = Cc::new(Unseen::default());
        unseen.itself.replace(Some(unseen.clone()));
        weak = Some(Cc::downgrade(&unseen));
    });
    assert_has(message, "Unseen skips `Unseen.itself: ");
    weak.unwrap().upgrade().unwrap().itself.take();
}

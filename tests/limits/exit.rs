//! `process::exit` runs the destructors of thread-locals, under a collection that will never go on.
//! In each test a heap goes first, and then a pointer to a live object of it.
#![forbid(unsafe_code)]

use std::cell::RefCell;

use cyclecut::{Cc, ObjectSpace, Trace, WeakMap, collect_thread_cycles};

use crate::child::in_child;

const STATUS: i32 = 42;

#[derive(Trace)]
struct Quitter;

impl Drop for Quitter {
    fn drop(&mut self) {
        eprintln!("quitting");
        std::process::exit(STATUS);
    }
}

#[track_caller]
fn quits_once(work: fn() -> usize) {
    if let Some((status, report)) = in_child(work) {
        assert_eq!((status, &*report), (Some(STATUS), "quitting\n"));
    }
}

#[derive(Default, Trace)]
struct Knot(RefCell<Option<Cc<Knot>>>, Option<Quitter>);

fn abandon_a_quitter(create: impl Fn(Knot) -> Cc<Knot>) {
    let knot = create(Knot(RefCell::default(), Some(Quitter)));
    knot.0.replace(Some(knot.clone()));
}

#[test]
fn from_a_space_in_a_thread_local() {
    thread_local!(static VM: (ObjectSpace, RefCell<Vec<Cc<Knot>>>) = Default::default());

    quits_once(|| {
        VM.with(|(space, globals)| {
            globals.borrow_mut().push(space.create(Knot::default()));
            abandon_a_quitter(|knot| space.create(knot));
            space.collect_cycles()
        })
    });
}

#[test]
fn from_the_threads_space() {
    type Globals = (Cc<Knot>, WeakMap<Knot, Cc<Knot>>);
    thread_local!(static BEFORE: RefCell<Option<Globals>> = const { RefCell::new(None) });
    thread_local!(static AFTER: RefCell<Option<Globals>> = const { RefCell::new(None) });

    quits_once(|| {
        // Whatever the order of destructors, one of the two outlives the space.
        BEFORE.take();
        for globals in [&BEFORE, &AFTER] {
            let (key, mut map) = (Cc::<Knot>::default(), WeakMap::new());
            map.insert(&key, key.clone());
            globals.set(Some((key, map)));
        }
        abandon_a_quitter(Cc::new);
        collect_thread_cycles()
    });
}

#[test]
#[cfg(feature = "sync")]
fn from_a_shared_space() {
    use std::sync::Mutex;

    use cyclecut::sync::{Cc, ObjectSpace};

    #[derive(Default, Trace)]
    struct Knot(Mutex<Option<Cc<Knot>>>, Option<Quitter>);

    thread_local!(static VM: (ObjectSpace, RefCell<Vec<Cc<Knot>>>) = Default::default());

    quits_once(|| {
        VM.with(|(space, globals)| {
            globals.borrow_mut().push(space.create(Knot::default()));
            let knot = space.create(Knot(Mutex::default(), Some(Quitter)));
            *knot.0.lock().unwrap() = Some(knot.clone());
            drop(knot);
            space.collect_cycles()
        })
    });
}

#[test]
#[cfg(feature = "rooted")]
fn from_a_rooted_context() {
    use cyclecut::rooted::{self as gc, GcCtx, let_root};

    #[gc::object]
    struct Holder(Option<Quitter>);

    thread_local!(static VM: GcCtx = GcCtx::new());

    quits_once(|| {
        VM.with(|gc| {
            let_root!(in gc; _live = Holder!(None));
            {
                let_root!(in gc; _dead = Holder!(Some(Quitter)));
            }
            gc.collect()
        })
    });
}

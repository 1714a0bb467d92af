//! Destructors that park their stackful coroutines.
#![cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_os = "linux",
    not(miri)
))]

use std::cell::RefCell;
use std::rc::Rc;

use corosensei::{Coroutine, Yielder};
use cyclecut::{Cc, Trace};

#[derive(Trace)]
struct Link {
    #[trace(skip)]
    on_drop: Option<Box<dyn FnOnce()>>,
    _next: Vec<Cc<Link>>,
}

impl Drop for Link {
    fn drop(&mut self) {
        self.on_drop.take().into_iter().for_each(|run| run());
    }
}

fn link(next: Vec<Cc<Link>>, on_drop: impl FnOnce() + 'static) -> Cc<Link> {
    Cc::new(Link {
        on_drop: Some(Box::new(on_drop)),
        _next: next,
    })
}

/// A task that is parked in a destructor `depth` drops deep.
fn parked(depth: usize, dropped: Rc<()>) -> Coroutine<(), (), ()> {
    let mut task = Coroutine::new(move |yielder: &Yielder<(), ()>, ()| {
        let yielder = &raw const *yielder;
        // SAFETY: the list is dropped, and so calls this, before the task returns.
        let last = link(vec![], move || unsafe { (*yielder).suspend(()) });
        let sibling = || {
            let dropped = dropped.clone();
            link(vec![], move || drop(dropped))
        };
        drop((1..depth).fold(last, |next, _| {
            link(vec![sibling(), next, sibling()], || ())
        }));
    });
    task.resume(());
    task
}

/// Drops that nest 30 deep are in `Rc`'s order, and a much longer list is gone at once.
#[track_caller]
fn assert_drops_are_as_usual() {
    for depth in [1, 30, 2_000] {
        let log = Rc::new(RefCell::new(Vec::new()));
        let logged = |id: usize, next| {
            let log = log.clone();
            link(next, move || log.borrow_mut().push(id))
        };
        let leaf = |id| logged(id, vec![]);
        drop((1..depth).fold(leaf(0), |next, id| logged(id, vec![next, leaf(depth + id)])));
        assert_eq!(log.borrow().len(), 2 * depth - 1);
        let in_order = (0..depth).rev().chain(depth + 1..2 * depth);
        assert!(depth > 30 || log.take().into_iter().eq(in_order));
    }
}

#[test]
fn other_drops_go_on_whatever_the_depth_and_the_order_of_resuming() {
    if crate::support::CHECKED {
        return;
    }
    for depth in [1, 2, 31, 32, 33, 34, 70] {
        for oldest_first in [true, false] {
            let tokens = [(); 3].map(|()| Rc::new(()));
            let mut tasks: Vec<_> = tokens
                .iter()
                .map(|token| (parked(depth, token.clone()), token))
                .collect();
            if !oldest_first {
                tasks.reverse();
            }
            for (mut task, token) in tasks {
                assert_drops_are_as_usual();
                task.resume(());
                assert!(task.done() && Rc::strong_count(token) == 1);
            }
            assert_drops_are_as_usual();
        }
    }
}

#[test]
fn tasks_may_take_turns_in_every_destructor_of_their_long_lists() {
    if crate::support::CHECKED {
        return;
    }
    let mut tasks = [(); 3].map(|()| {
        Coroutine::new(|yielder: &Yielder<(), ()>, ()| {
            let yielder = &raw const *yielder;
            // SAFETY: the list is dropped, and so calls this, before the task returns.
            let pause = move || unsafe { (*yielder).suspend(()) };
            drop((1..20_000).fold(link(vec![], pause), |next, _| link(vec![next], pause)));
        })
    });
    for _ in 0..=20_000 {
        tasks.iter_mut().for_each(|task| _ = task.resume(()));
    }
    assert!(tasks.iter().all(Coroutine::done));
    assert_drops_are_as_usual();
}

#[test]
fn a_task_may_be_parked_inside_a_destructor_and_end_after_it() {
    if crate::support::CHECKED {
        return;
    }
    for _ in 0..40 {
        let (task, inner) = crate::support::stash();
        drop(link(vec![], move || {
            inner.borrow_mut().push(parked(5, Rc::new(())))
        }));
        task.take()[0].resume(());
    }
    assert_drops_are_as_usual();
}

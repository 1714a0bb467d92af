//! When a root ends, however it is handled.

use std::future::poll_fn;
use std::mem::{ManuallyDrop, forget};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use cyclecut::rooted::{self as gc, GcCtx, let_root};

use crate::nodes::{dropped, leaf, node};

type Task = Pin<Box<dyn Future<Output = ()>>>;

fn poll(task: &mut Task) {
    assert!(
        task.as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
}

/// A started future with a root in it. It checks its object whenever it is polled.
fn task(gc: &Rc<GcCtx>, id: usize) -> Task {
    let gc = Rc::downgrade(gc);
    let mut task: Task = Box::pin(async move {
        let_root!(in gc.upgrade().unwrap(); rooted = leaf(id));
        poll_fn(|_| {
            assert_eq!(rooted.deref(&gc.upgrade().unwrap()).id.0, id);
            Poll::Pending
        })
        .await
    });
    poll(&mut task);
    task
}

#[test]
#[allow(forgetting_copy_types, clippy::forget_non_drop)]
fn forgetting_a_root_does_not_keep_its_slot() {
    let gc = GcCtx::new();
    {
        let_root!(in gc; forgotten = leaf(0));
        forget(forgotten);
        let_root!(in gc; wrapped = leaf(1));
        let wrapped = ManuallyDrop::new(wrapped);
        let_root!(in gc; mut changing = leaf(2));
        changing.set(leaf(3));
        forget(changing);
        let_root!(in gc; mut reusable);
        reusable.reuse().init(leaf(4));
        Box::leak(Box::new(reusable));
        assert_eq!(
            (gc.collect(), dropped(), wrapped.deref(&gc).id.0),
            (1, vec![2], 1)
        );
    }
    assert_eq!((gc.collect(), dropped()), (4, vec![0, 1, 3, 4]));
}

#[test]
fn a_mut_root_holds_one_object_at_a_time() {
    let gc = &mut GcCtx::new();
    let_root!(in gc; list = [leaf(0), leaf(1), leaf(2)]);
    let_root!(in gc; mut item);
    for id in 0..3_usize {
        let first = list.deref(gc).get(0).root(&mut item);
        list.edit(gc).remove(0);
        gc.collect();
        assert_eq!(
            (first.deref(gc).id.0, dropped().pop()),
            (id, id.checked_sub(1))
        );
    }
    item.reuse().init(node(3));
    assert_eq!((gc.collect(), dropped()), (1, vec![2]));
}

#[test]
fn futures_end_in_any_order() {
    for order in [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ] {
        let gc = Rc::new(GcCtx::new());
        let mut tasks = [0, 1, 2].map(|id| Some(task(&gc, id)));
        for id in order {
            tasks[id] = None;
            assert_eq!((gc.collect(), dropped()), (1, vec![id]));
            tasks.iter_mut().flatten().for_each(poll);
        }
    }
}

#[test]
fn futures_may_be_leaked_or_outlive_the_context() {
    let gc = Rc::new(GcCtx::new());
    forget(task(&gc, 0));
    let late = task(&gc, 1);
    let _wrapped = ManuallyDrop::new(task(&gc, 2));
    assert_eq!(gc.collect(), 0);
    drop(gc);
    assert_eq!(dropped(), [0, 1, 2]);
    drop(late);
}

#[test]
fn a_root_may_end_during_a_sweep() {
    #[gc::object]
    struct Coroutine(Task);

    let gc = Rc::new(GcCtx::new());
    let_root!(in gc; _to_the_end = Coroutine!(task(&gc, 0)));
    {
        let_root!(in gc; _garbage = Coroutine!(task(&gc, 1)));
    }
    assert_eq!((gc.collect(), dropped()), (1, vec![]));
    assert_eq!((gc.collect(), dropped()), (1, vec![1]));
    drop(gc);
    assert_eq!(dropped(), [0]);
}

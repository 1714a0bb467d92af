//! The rooted heap and `Cc`, which share the thread's pool.
#![cfg(feature = "rooted")]
#![forbid(unsafe_code)]

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::mpsc;
use std::task::{Context, Waker};
use std::{future, thread};

use cyclecut::rooted::{self as gc, GcCtx, GcVec, let_root};
use cyclecut::{Cc, Policy, collect_thread_cycles, set_thread_policy};

use crate::support::{World, for_each_way, scaled};
use crate::{OnDrop, abandon_in_a_cycle};

#[gc::object]
struct Plain<T>(T);

#[test]
fn a_cc_in_an_object_is_held_until_the_object_is_freed() {
    for_each_way(|collect| {
        let (world, gc) = (World::new(), GcCtx::new());
        {
            let_root!(in gc; holder = Plain!(world.ring(2)));
            assert_eq!((collect(), gc.collect()), (0, 0));
            assert_eq!(holder.deref(&gc).0.next().id, 1);
        }
        assert_eq!(collect_thread_cycles(), 0);
        assert_eq!((gc.collect(), collect_thread_cycles()), (1, 2));
        world.assert_each_dropped_once();
    });
}

#[test]
fn a_context_in_a_cycle_ends_with_it_and_its_roots_know() {
    for_each_way(|collect| {
        let (world, gc) = (World::new(), GcCtx::new());
        let_root!(in gc; holder = Plain!(world.value()));
        abandon_in_a_cycle(gc);
        assert_eq!((collect(), world.drops()), (1, 1));
        assert!(!gc::Rooted::ptr_eq(holder, holder));
    });
}

#[test]
fn a_cycle_collection_may_end_the_context_of_an_initializer() {
    let (world, gc) = (World::new(), GcCtx::new());
    let_root!(in gc; list);
    abandon_in_a_cycle(gc);
    let item = || {
        gc::from_fn(|out| {
            collect_thread_cycles();
            assert_eq!(world.drops(), 0);
            out.init(Plain!(world.value()))
        })
    };
    let _: gc::Rooted<'_, GcVec<_>> = list.init([item(), item()]);
    assert_eq!(world.drops(), 2);
}

#[test]
fn a_root_in_a_cycle_ends_with_it() {
    let (world, gc) = (World::new(), Rc::new(GcCtx::new()));
    let (context, value) = (gc.clone(), world.value());
    let mut task = Box::pin(async move {
        let_root!(in context; _held = Plain!(value));
        future::pending::<()>().await;
    });
    let poll = task.as_mut().poll(&mut Context::from_waker(Waker::noop()));
    assert!(poll.is_pending());
    abandon_in_a_cycle(task);
    assert_eq!(gc.collect(), 0);
    assert_eq!((collect_thread_cycles(), gc.collect()), (1, 1));
    world.assert_each_dropped_once();
}

#[test]
fn each_collector_runs_in_a_destructor_of_the_other() {
    let (gc, freed) = (Rc::new(GcCtx::new()), Rc::new(RefCell::new(Vec::new())));
    let collect_both = |label: &'static str| {
        let (gc, freed) = (gc.clone(), freed.clone());
        OnDrop(move || {
            let counts = (label, gc.collect(), collect_thread_cycles());
            freed.borrow_mut().push(counts);
        })
    };
    let litter = || {
        let_root!(in gc; _garbage = Plain!(collect_both("object")));
        abandon_in_a_cycle(collect_both("cycle"));
    };

    litter();
    assert_eq!(gc.collect(), 1);
    assert_eq!(freed.take(), [("cycle", 0, 0), ("object", 0, 1)]);
    litter();
    assert_eq!(collect_thread_cycles(), 1);
    assert_eq!(freed.take(), [("object", 0, 0), ("cycle", 1, 0)]);
}

/// Both kinds of object are three words here, so they lie side by side in the pool's chunks.
#[test]
fn neither_collector_takes_the_memory_of_the_other() {
    set_thread_policy(Policy::automatic());
    let gc = &mut GcCtx::new();
    let_root!(in gc; objects = GcVec::<Plain<usize>>::new());
    let mut counted = Vec::new();
    let len = scaled(20_000);
    for number in 0..len {
        let_root!(in gc; object = Plain!(number));
        let pointer = Cc::new([number; 2]);
        abandon_in_a_cycle(());
        if number % 10 == 0 {
            objects.edit(gc).push(object);
            counted.push(pointer);
        }
        gc.collect_if_due();
    }
    let kept = (0..len).step_by(10);
    assert!(kept.clone().eq(counted.iter().map(|pointer| pointer[1])));
    assert!(kept.eq(objects.deref(gc).iter().map(|object| object.0)));
}

#[test]
fn a_context_in_a_thread_local_works_on_either_side_of_the_pool() {
    thread_local!(static LATE: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });

    for registered_first in [true, false] {
        let (sender, receiver) = mpsc::channel();
        let body = move || {
            if registered_first {
                LATE.set(None);
            }
            let gc = GcCtx::new();
            let_root!(in gc; _early = Plain!(Cc::new(1)));
            LATE.set(Some(Box::new(OnDrop(move || {
                let_root!(in gc; late = Plain!(Cc::new(2)));
                sender.send((gc.collect(), *late.deref(&gc).0)).unwrap();
            }))));
        };
        thread::spawn(body).join().unwrap();
        assert_eq!(receiver.try_recv(), Ok((1, 2)));
    }
}

#[test]
#[cfg(feature = "handle")]
fn an_object_holds_a_handle_heap_and_its_roots() {
    use cyclecut::handle;

    use crate::support::Node;

    #[gc::object]
    struct Machine {
        heap: handle::Heap<Node>,
        stack: Vec<handle::Gc<Node>>,
    }

    let (world, gc) = (World::new(), &mut GcCtx::new());
    {
        let_root!(in gc; machine = Machine! { heap: handle::Heap::new(), stack: Vec::new() });
        let fields = machine.edit(gc);
        let [kept, _] = [(); 2].map(|()| fields.heap.alloc(world.value()));
        fields.stack.push(kept);
        assert_eq!(fields.heap.collect(fields.stack.clone()).freed, 1);
        assert_eq!((gc.collect(), machine.deref(gc).heap[kept].id), (0, 0));
    }
    assert_eq!(gc.collect(), 1);
    world.assert_each_dropped_once();
}

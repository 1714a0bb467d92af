//! A graph node whose callbacks a test can script, and a record of what happened to each.
#![allow(
    dead_code,
    unreachable_pub,
    reason = "each test binary uses its own part"
)]

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use cyclecut::{Cc, Finalize, Trace, Tracer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Trace,
    Finalize,
    Drop,
}

type Hook = Rc<dyn Fn(Call, &Body)>;

/// Shared by the nodes of one test.
#[derive(Default)]
pub struct World {
    next_id: Cell<usize>,
    pub dropped: RefCell<Vec<usize>>,
    pub finalized: RefCell<Vec<usize>>,
    pub traces: Cell<usize>,
    hook: RefCell<Option<Hook>>,
}

impl World {
    pub fn new() -> Rc<Self> {
        Rc::default()
    }

    pub fn value(self: &Rc<Self>) -> Node {
        let id = self.next_id.replace(self.next_id.get() + 1);
        Node {
            body: Body {
                id,
                edges: RefCell::default(),
                world: self.clone(),
            },
            finalizer: None,
        }
    }

    pub fn node(self: &Rc<Self>) -> Cc<Node> {
        Cc::new(self.value())
    }

    pub fn finalizing_node(self: &Rc<Self>) -> Cc<Node> {
        Cc::new_cyclic(|me| {
            let mut node = self.value();
            node.finalizer = Some(Finalizer {
                me: me.as_ptr(),
                id: node.id,
                world: self.clone(),
            });
            node
        })
    }

    pub fn ring(self: &Rc<Self>, len: usize) -> Cc<Node> {
        ring(len, || self.node())
    }

    /// Calls `hook` from every callback of every node. `trace` calls it after reporting.
    pub fn on(&self, hook: impl Fn(Call, &Body) + 'static) {
        self.hook.replace(Some(Rc::new(hook)));
    }

    pub fn unhook(&self) {
        self.hook.take();
    }

    fn call(&self, call: Call, body: &Body) {
        let hook = self.hook.borrow().clone();
        if let Some(hook) = hook {
            hook(call, body);
        }
    }

    pub fn drops(&self) -> usize {
        self.dropped.borrow().len()
    }

    #[track_caller]
    pub fn assert_each_dropped_once(&self) {
        let mut dropped = self.dropped.borrow().clone();
        dropped.sort_unstable();
        assert!(
            dropped.iter().copied().eq(0..self.next_id.get()),
            "dropped: {dropped:?}"
        );
    }
}

pub fn ring(len: usize, mut make: impl FnMut() -> Cc<Node>) -> Cc<Node> {
    let first = make();
    let mut last = first.clone();
    for _ in 1..len {
        let next = make();
        last.link(&next);
        last = next;
    }
    last.link(&first);
    first
}

#[derive(Trace)]
pub struct Node {
    body: Body,
    finalizer: Option<Finalizer>,
}

impl std::ops::Deref for Node {
    type Target = Body;

    fn deref(&self) -> &Body {
        &self.body
    }
}

pub struct Body {
    pub id: usize,
    pub edges: RefCell<Vec<Cc<Node>>>,
    pub world: Rc<World>,
}

impl Body {
    pub fn link(&self, target: &Cc<Node>) {
        self.edges.borrow_mut().push(target.clone());
    }

    pub fn next(&self) -> Cc<Node> {
        self.edges.borrow()[0].clone()
    }
}

// SAFETY: the edges are owned and reported once, and hooks keep the rules.
unsafe impl Trace for Body {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.world.traces.set(self.world.traces.get() + 1);
        self.edges.trace(tracer);
        self.world.call(Call::Trace, self);
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        self.world.dropped.borrow_mut().push(self.id);
        self.world.call(Call::Drop, self);
    }
}

#[derive(Trace)]
#[trace(finalize, skip)]
struct Finalizer {
    me: *const Node,
    id: usize,
    world: Rc<World>,
}

impl Finalize for Finalizer {
    fn finalize(&self) {
        self.world.finalized.borrow_mut().push(self.id);
        // SAFETY: this is a field of that node, which no test moves out of its object.
        self.world.call(Call::Finalize, unsafe { &*self.me });
    }
}

/// Somewhere outside the heap for a hook to keep things.
pub type Stash<T> = Rc<RefCell<Vec<T>>>;

/// One handle for the test, and one for its hook.
pub fn stash<T>() -> (Stash<T>, Stash<T>) {
    let stash = Stash::default();
    (stash.clone(), stash)
}

#[track_caller]
pub fn panic_message<R>(f: impl FnOnce() -> R) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(f)) else {
        panic!("it did not panic")
    };
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast::<&str>().unwrap().to_string(),
    }
}

/// Under a memory checker, frames are larger and everything is slower.
pub const CHECKED: bool = option_env!("CYCLECUT_CHECKED").is_some();

/// Runs `f` on a new thread, which has a space of its own, with a 64 KiB stack.
/// WebAssembly has only the one thread.
pub fn on_small_stack(f: impl FnOnce() + Send + 'static) {
    if cfg!(target_family = "wasm") {
        return f();
    }
    std::thread::Builder::new()
        .stack_size(if CHECKED { 512 * 1024 } else { 64 * 1024 })
        .spawn(f)
        .unwrap()
        .join()
        .unwrap();
}

pub const fn scaled(size: usize) -> usize {
    if cfg!(miri) { size / 2000 + 20 } else { size }
}

/// Steps to the end of a pass, and returns the objects freed.
pub fn finish_pass(budget: usize) -> usize {
    let mut freed = 0;
    loop {
        let step = cyclecut::collect_thread_step(budget);
        freed += step.freed;
        if step.finished {
            return freed;
        }
    }
}

/// Every way to collect objects made since the last collection. The ballast makes the heap large
/// enough for a full collection to nominate first.
pub fn for_each_way(test: fn(collect: fn() -> usize)) {
    let ways: [(fn() -> usize, usize); 5] = [
        (cyclecut::collect_thread_cycles, 0),
        (cyclecut::collect_thread_cycles, scaled(1500)),
        (cyclecut::collect_thread_young, 0),
        (|| finish_pass(1), 0),
        (|| finish_pass(1000), 0),
    ];
    for (collect, ballast) in ways {
        let run = move || {
            let world = World::new();
            let ballast: Vec<_> = (0..ballast).map(|_| world.node()).collect();
            test(collect);
            assert_eq!(cyclecut::count_thread_tracked(), ballast.len());
        };
        if cfg!(target_family = "wasm") {
            run();
            // A panic may have left a pass unfinished.
            cyclecut::collect_thread_cycles();
        } else {
            std::thread::spawn(run).join().unwrap();
        }
    }
}

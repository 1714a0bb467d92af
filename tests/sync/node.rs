//! A graph node whose callbacks a test can script.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Finalize, Trace, Tracer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Call {
    Finalize,
    Drop,
}

type Hook = Box<dyn Fn(Call, &Node) + Send + Sync>;

#[derive(Trace)]
#[trace(finalize)]
pub(crate) struct Node {
    pub(crate) edges: Mutex<Vec<Cc<Node>>>,
    probe: Probe,
    #[trace(skip)]
    hook: Hook,
    #[trace(skip)]
    drops: Arc<AtomicUsize>,
}

/// Makes a call from inside `trace`, after the edges.
pub(crate) struct Probe(pub(crate) Box<dyn Fn() + Send + Sync>);

// SAFETY: nothing is reported.
unsafe impl Trace for Probe {
    fn trace(&self, _: &mut Tracer<'_>) {
        (self.0)();
    }
}

impl Node {
    pub(crate) fn link(&self, target: &Cc<Node>) {
        self.edges.lock().unwrap().push(target.clone());
    }

    pub(crate) fn next(&self) -> Cc<Node> {
        self.edges.lock().unwrap()[0].clone()
    }
}

impl Finalize for Node {
    fn finalize(&self) {
        (self.hook)(Call::Finalize, self);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.drops.fetch_add(1, SeqCst);
        (self.hook)(Call::Drop, self);
    }
}

#[derive(Clone, Default)]
pub(crate) struct World {
    pub(crate) space: Arc<ObjectSpace>,
    drops: Arc<AtomicUsize>,
}

impl World {
    pub(crate) fn node(&self) -> Cc<Node> {
        self.scripted(|_, _| {}, || {})
    }

    pub(crate) fn scripted(
        &self,
        hook: impl Fn(Call, &Node) + Send + Sync + 'static,
        on_trace: impl Fn() + Send + Sync + 'static,
    ) -> Cc<Node> {
        self.space.create(Node {
            edges: Mutex::default(),
            probe: Probe(Box::new(on_trace)),
            hook: Box::new(hook),
            drops: self.drops.clone(),
        })
    }

    pub(crate) fn ring(&self, len: usize) -> Cc<Node> {
        ring(len, || self.node())
    }

    pub(crate) fn collect(&self) -> usize {
        self.space.collect_cycles()
    }

    pub(crate) fn drops(&self) -> usize {
        self.drops.load(SeqCst)
    }
}

pub(crate) fn ring(len: usize, mut make: impl FnMut() -> Cc<Node>) -> Cc<Node> {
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

/// Heaps of one segment, and of many.
pub(crate) const SIZES: [usize; 2] = if cfg!(miri) { [2, 10] } else { [2, 3000] };
/// A ring of this size has a long trial.
pub(crate) const LONG: usize = if cfg!(miri) { 10 } else { 16_500 };

pub(crate) fn panic_message<R>(work: impl FnOnce() -> R) -> String {
    let payload = catch_unwind(AssertUnwindSafe(work)).err().expect("a panic");
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast::<&str>().unwrap().to_string(),
    }
}

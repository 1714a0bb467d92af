//! Nodes that let loom see a value being dropped, and the frame of every model.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cyclecut::sync::{Cc, ObjectSpace};
use cyclecut::{Finalize, Trace, Tracer};
use loom::cell::UnsafeCell;
use loom::sync::Mutex;
use loom::thread::{self, JoinHandle};

pub(crate) type Link = Mutex<Option<Cc<Node>>>;
type Hook<T> = Box<dyn Fn(&T) + Send + Sync>;

#[derive(Trace)]
pub(crate) struct Node {
    pub(crate) decoy: Decoy<Node>,
    pub(crate) left: Link,
    pub(crate) right: Link,
    pub(crate) fixed: Option<Cc<Node>>,
    #[trace(skip)]
    pub(crate) on_drop: Option<Hook<Node>>,
    #[trace(skip)]
    pub(crate) canary: Canary,
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Some(hook) = self.on_drop.take() {
            hook(self);
        }
    }
}

/// Has the first scan of its object see one pointer too many, as it would if one moved just then.
/// So a live object comes to trial, and no preemption is spent on that.
pub(crate) struct Decoy<T>(std::sync::Mutex<Option<ManuallyDrop<Cc<T>>>>);

impl<T> Default for Decoy<T> {
    fn default() -> Self {
        Self(None.into())
    }
}

impl<T> Decoy<T> {
    /// `own` must point at the object that holds the decoy.
    pub(crate) fn explain(&self, own: &Cc<T>) {
        // SAFETY: the copy is never dropped, and is used only while its object is being traced.
        *self.0.lock().unwrap() = Some(ManuallyDrop::new(unsafe { std::ptr::read(own) }));
    }
}

// SAFETY: it is not, but a collection scans an object before any trial, and a scan frees nothing.
unsafe impl<T: Trace> Trace for Decoy<T> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        let pointer = self.0.lock().unwrap().take();
        pointer
            .iter()
            .for_each(|pointer| Cc::trace(pointer, tracer));
    }
}

/// Loom objects unless every read happens before the drop.
pub(crate) struct Canary {
    alive: UnsafeCell<bool>,
    // Counted with std's atomics, which add no ordering that loom would see.
    drops: Arc<AtomicUsize>,
}

// SAFETY: only `Drop` writes, and loom checks that.
unsafe impl Sync for Canary {}

impl Canary {
    pub(crate) fn check(&self) {
        // SAFETY: as above.
        assert!(self.alive.with(|alive| unsafe { *alive }));
    }
}

impl Drop for Canary {
    fn drop(&mut self) {
        // SAFETY: as above.
        assert!(self.alive.with_mut(|alive| unsafe { alive.replace(false) }));
        self.drops.fetch_add(1, Relaxed);
    }
}

/// An object whose finalizer is a closure.
#[derive(Trace)]
#[trace(finalize)]
pub(crate) struct Finalized {
    pub(crate) me: Mutex<Option<Cc<Finalized>>>,
    #[trace(skip)]
    pub(crate) finalizer: Hook<Finalized>,
    #[trace(skip)]
    pub(crate) canary: Canary,
}

impl Finalize for Finalized {
    fn finalize(&self) {
        (self.finalizer)(self);
    }
}

pub(crate) struct World {
    pub(crate) space: Arc<ObjectSpace>,
    made: AtomicUsize,
    drops: Arc<AtomicUsize>,
}

impl World {
    pub(crate) fn canary(&self) -> Canary {
        self.made.fetch_add(1, Relaxed);
        Canary {
            alive: UnsafeCell::new(true),
            drops: self.drops.clone(),
        }
    }

    pub(crate) fn value(&self) -> Node {
        Node {
            decoy: Decoy::default(),
            left: Mutex::new(None),
            right: Mutex::new(None),
            fixed: None,
            on_drop: None,
            canary: self.canary(),
        }
    }

    pub(crate) fn node(&self) -> Cc<Node> {
        self.space.create(self.value())
    }

    /// Nodes that each hold the next on their left. Returns the first.
    pub(crate) fn ring(&self, len: usize) -> Cc<Node> {
        let first = self.node();
        let mut last = first.clone();
        for _ in 1..len {
            let node = self.node();
            put(&node.left, Some(last));
            last = node;
        }
        put(&first.left, Some(last));
        first
    }

    pub(crate) fn spawn_collection(&self) -> JoinHandle<usize> {
        let space = self.space.clone();
        thread::spawn(move || space.collect_cycles())
    }

    pub(crate) fn drops(&self) -> usize {
        self.drops.load(Relaxed)
    }
}

pub(crate) fn put(link: &Link, node: Option<Cc<Node>>) {
    let old = std::mem::replace(&mut *link.lock().unwrap(), node);
    drop(old);
}

pub(crate) fn take(link: &Link) -> Option<Cc<Node>> {
    link.lock().unwrap().take()
}

/// Runs `model` under every schedule with up to three preemptions, then checks that dropping the space leaves nothing behind.
pub(crate) fn race(model: impl Fn(&mut World) + Send + Sync + 'static) {
    race_within(3, model);
}

/// As `race`, for the schedules with at most so many preemptions.
pub(crate) fn race_within(preemptions: usize, model: impl Fn(&mut World) + Send + Sync + 'static) {
    // A thread's first drop takes another path, and loom needs every execution to start alike.
    drop(cyclecut::Cc::new(Vec::<cyclecut::Cc<u8>>::new()));
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 10_000;
    builder.check(move || {
        let mut world = World {
            space: Arc::default(),
            made: AtomicUsize::new(0),
            drops: Arc::default(),
        };
        model(&mut world);
        drop(world.space);
        assert_eq!(world.drops.load(Relaxed), world.made.load(Relaxed));
    });
}

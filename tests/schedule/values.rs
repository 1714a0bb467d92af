//! An interpreter's values, which give the collector no hint, and a measure of the heap.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, CountingAllocator, Trace, collect_thread_if_due};

pub(crate) const MB: usize = 1 << 20;

#[derive(Acyclic)]
pub(crate) struct Log(pub(crate) String, pub(crate) Option<Cc<Log>>);

#[derive(Acyclic)]
pub(crate) struct Syntax(pub(crate) String, pub(crate) Option<Box<Syntax>>);

#[derive(Default, Trace)]
pub(crate) enum Value {
    #[default]
    Nil,
    Text(String),
    Bytes(Box<[u8]>),
    Lines(Vec<String>),
    Shared(Cc<str>),
    Nested(Cc<Vec<Cc<String>>>),
    Counted(Rc<String>),
    Log(Cc<Log>),
    Syntax(Syntax),
    List(Vec<Value>),
    Queue(VecDeque<Value>),
    Map(HashMap<usize, Value>),
    Tree(BTreeMap<usize, Value>),
    Boxed(Box<dyn Trace>),
    Hidden(
        #[trace(skip)]
        #[allow(dead_code, reason = "it is only dropped")]
        Box<dyn std::any::Any>,
    ),
    Object(Object),
}

pub(crate) type Object = Cc<RefCell<Vec<Value>>>;

pub(crate) fn object(value: Value) -> Object {
    Cc::new(RefCell::new(vec![value]))
}

/// An object that holds itself and `value`.
pub(crate) fn cycle(value: Value) -> Object {
    let object = object(value);
    object.borrow_mut().push(Value::Object(object.clone()));
    object
}

/// Abandons a cycle, and comes to a safe point.
pub(crate) fn litter(value: Value) {
    drop(cycle(value));
    collect_thread_if_due();
}

/// Its pages are never touched.
pub(crate) fn text(bytes: usize) -> String {
    String::with_capacity(bytes)
}

pub(crate) fn nils(len: usize) -> impl Iterator<Item = Value> {
    (0..len).map(|_| Value::Nil)
}

thread_local! {
    static BYTES: Cell<isize> = const { Cell::new(0) };
    static PEAK: Cell<isize> = const { Cell::new(0) };
    /// Whether this thread's allocations go through the crate's wrapper.
    pub(crate) static IS_COUNTED: Cell<bool> = const { Cell::new(false) };
}

struct Measured;

fn note(bytes: isize) {
    BYTES.set(BYTES.get() + bytes);
    PEAK.set(PEAK.get().max(BYTES.get()));
}

/// Where a thread-local is allocated, it is no larger than this.
const TINY: usize = 16;

// SAFETY: both ways lead to the system allocator.
unsafe impl GlobalAlloc for Measured {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > TINY {
            note(layout.size() as isize);
            if IS_COUNTED.get() {
                // SAFETY: the contract is the same.
                return unsafe { CountingAllocator(System).alloc(layout) };
            }
        }
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.size() > TINY {
            note(-(layout.size() as isize));
            if IS_COUNTED.get() {
                // SAFETY: the contract is the same.
                return unsafe { CountingAllocator(System).dealloc(block, layout) };
            }
        }
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) };
    }
}

#[global_allocator]
static ALLOCATOR: Measured = Measured;

pub(crate) fn bytes_now() -> usize {
    BYTES.get().max(0) as usize
}

/// Runs `test` with a new space, and returns the most that it had allocated at once.
pub(crate) fn peak_of(test: impl FnOnce() + Send) -> usize {
    in_new_space(|| {
        test();
        PEAK.get() as usize
    })
}

pub(crate) fn in_new_space<R: Send>(test: impl FnOnce() -> R + Send) -> R {
    std::thread::scope(|scope| scope.spawn(test).join().unwrap())
}

pub(crate) type Named<T> = (&'static str, T);

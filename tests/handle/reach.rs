//! Marking finds a handle wherever it is kept.

use std::any::Any;
use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use cyclecut::handle::{Gc, Heap, register_error_type};
use cyclecut::{Acyclic, Cc, ObjectSpace, Pointee, Trace, unsize};

use crate::node::{Node, counts, leaf, link, node};
use crate::support::{on_small_stack, scaled};

type Value = Box<dyn Trace>;
type Handle = Gc<Value>;

/// Checks that the handle inside what `wrap` makes is kept, and that another is not.
#[track_caller]
fn finds<T: Trace>(wrap: impl FnOnce(Handle) -> T) {
    let mut heap = Heap::<Value>::new();
    let [kept, _] = [(); 2].map(|()| heap.alloc(Box::new(())));
    // The vector is one more container that could skip a `T`.
    let root = heap.alloc(Box::new(vec![wrap(kept)]));
    assert_eq!(counts(heap.collect([root])), (2, 1));
    assert!(heap.contains(kept));
}

#[derive(Clone, Acyclic)]
struct Constant(Handle);

#[derive(Trace)]
struct Capture(Handle);

#[test]
fn in_containers_whether_or_not_their_items_are_tracked() {
    fn check<T: Trace + Clone>(item: fn(Handle) -> T) {
        finds(item);
        finds(|h| Some(item(h)));
        finds(|h| Err::<u8, _>(item(h)));
        finds(|h| (1, [item(h)]));
        finds(|h| VecDeque::from([item(h)]));
        finds(|h| HashMap::from([(1, item(h))]));
        finds(|h| BTreeMap::from([(1, item(h))]));
        finds(|h| Box::new(item(h)));
        finds(|h| Box::<[T]>::from([item(h)]));
        finds(|h| RefCell::new(item(h)));
        finds(|h| OnceCell::from(item(h)));
        finds(|h| Cow::<[T]>::Owned(vec![item(h)]));
        finds(|h| Cc::new(item(h)));
        finds(|h| Cc::pin(item(h)));
        finds(|h| Cc::<[T]>::from(vec![item(h)]));
        finds(|h| unsize!(Cc::new(item(h)) => dyn Trace));
        finds(|h| unsize!(Cc::new(RefCell::new(item(h))) => RefCell<dyn Trace>));
        finds(|h| unsize!(Cc::new(RefCell::new([item(h)])) => RefCell<[T]>));
        finds(|h| {
            let mut inner = Heap::new();
            let _ = inner.alloc(item(h));
            inner
        });
    }
    assert!(!Constant::is_type_tracked());
    check(|handle| handle);
    check(Constant);
    finds(|h| BTreeSet::from([h]));
}

#[test]
fn in_what_the_cycle_collector_never_enters() {
    #[derive(Trace)]
    struct Ignored(#[trace(tracking(ignore))] Handle);

    finds(Ignored);
    finds(|h| Cell::new(Some(h)));
    finds(|h| Cell::new(vec![Constant(h)]));
    finds(|h| Rc::new(Constant(h)));
    finds(|h| Rc::<[Handle]>::from([h]));
    finds(|h| Arc::new(vec![h]));
    finds(|h| Cc::new(Rc::new(Cell::new(Cc::new(h)))));
}

#[test]
fn in_readers_and_writers() {
    #[derive(Acyclic)]
    struct Port(Handle);

    impl io::Read for Port {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            unreachable!("marking does not read");
        }
    }

    impl io::Write for Port {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            unreachable!("marking does not write");
        }

        fn flush(&mut self) -> io::Result<()> {
            unreachable!("marking does not flush");
        }
    }

    finds(|h| io::BufReader::new(Port(h)));
    finds(|h| io::BufWriter::new(Port(h)));
    finds(|h| io::Cursor::new(Port(h)));
    finds(|h| unsize!(Cc::new(io::Cursor::new(h)) => dyn Any));
}

#[test]
fn in_the_registered_payload_of_an_io_error() {
    #[derive(Debug, Trace)]
    struct Thrown<const KIND: u8>(Handle);

    impl<const KIND: u8> std::error::Error for Thrown<KIND> {}
    impl<const KIND: u8> std::fmt::Display for Thrown<KIND> {
        fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            unreachable!("marking does not print");
        }
    }

    for _ in 0..2 {
        register_error_type::<Thrown<1>>();
        register_error_type::<Thrown<2>>();
    }
    finds(|h| io::Error::other(Thrown::<1>(h)));
    finds(|h| Err::<(), _>(io::Error::other(Thrown::<2>(h))));
    finds(|h| Rc::new(io::Error::other(io::Error::other(Thrown::<2>(h)))));
    finds(|h| {
        (
            io::Error::other("text"),
            io::Error::from(io::ErrorKind::Other),
            h,
        )
    });
}

#[test]
fn behind_trait_objects_that_are_not_trace() {
    trait Native {}
    impl<T> Native for T {}
    impl Pointee for dyn Native {}

    let space = ObjectSpace::default();
    finds(|h| unsize!(Cc::new(Capture(h)) => dyn Native));
    finds(|h| unsize!(space.create(Capture(h)) => dyn Native));
    finds(|h| unsize!(Cc::new(Cell::new(h)) => dyn Any));
    finds(|h| unsize!(Cc::new(RefCell::new(h)) => RefCell<dyn Any>));
}

#[test]
fn in_an_untracked_object_behind_any_trait_object() {
    trait Native {}
    impl<T> Native for T {}
    impl Pointee for dyn Native {}

    #[derive(Acyclic)]
    #[repr(align(64))]
    struct Aligned(Handle);

    finds(|h| unsize!(Cc::new(Constant(h)) => dyn Native));
    finds(|h| unsize!(Cc::new(Aligned(h)) => dyn Any));
    finds(|h| unsize!(Cc::new(Rc::new(h)) => dyn Any));
    finds(|h| unsize!(Cc::new(RefCell::new(Constant(h))) => RefCell<dyn Any>));
    finds(|h| unsize!(Cc::new_cyclic(|_| Constant(h)) => dyn Any));
    finds(|h| unsize!(Cc::<Constant>::from(Box::new(Constant(h))) => dyn Any));
    finds(|h| unsize!(ObjectSpace::new().create(Constant(h)) => dyn Any));
    finds(|h| {
        let original = Cc::new(Constant(h));
        let mut copy = original.clone();
        Cc::make_mut(&mut copy);
        unsize!(copy => dyn Any)
    });
    finds(|h| {
        let mut blank = Cc::<Constant>::new_uninit();
        Cc::get_mut(&mut blank).unwrap().write(Constant(h));
        // SAFETY: it has just been written.
        unsize!(unsafe { blank.assume_init() } => dyn Any)
    });
    #[cfg(feature = "sync")]
    {
        use cyclecut::sync;
        finds(|h| unsize!(sync::Cc::new(Constant(h)) => dyn Any + Send + Sync));
        finds(|h| unsize!(sync::Cc::new_cyclic(|_| Aligned(h)) => dyn Any + Send + Sync));
    }
}

#[test]
fn behind_a_trait_object_that_has_left_its_space() {
    finds(|h| unsize!(ObjectSpace::new().create(Capture(h)) => dyn Any));
    let space = ObjectSpace::new();
    finds(|h| {
        let shared = space.create(Capture(h));
        space.collect_cycles();
        space.leak();
        unsize!(shared => dyn Any)
    });
}

#[rustversion::since(1.86)]
#[test]
fn in_an_acyclic_type_behind_a_trait_object_that_upcasts() {
    trait Callable: Trace {}
    impl Callable for Constant {}
    impl Pointee for dyn Callable {
        fn as_trace(this: &Self) -> Option<&dyn Trace> {
            Some(this)
        }
    }

    finds(|h| unsize!(Cc::new(Constant(h)) => dyn Callable));
}

#[test]
fn behind_a_cc_whose_target_is_also_behind_an_opaque_one() {
    let opaque = |shared: &Cc<Constant>| unsize!(shared.clone() => dyn Any);
    let shared = |h| Cc::new(Constant(h));
    finds(|h| {
        let shared = shared(h);
        (opaque(&shared), shared)
    });
    finds(|h| {
        let shared = shared(h);
        (shared.clone(), opaque(&shared))
    });
    finds(|h| {
        let shared = shared(h);
        (opaque(&shared), unsize!(shared => dyn Trace))
    });
}

#[test]
fn behind_a_cc_that_was_lent_before() {
    finds(|h| {
        let mut shared = Cc::new(None);
        *Cc::get_mut(&mut shared).unwrap() = Some(h);
        unsize!(shared => dyn Any)
    });
}

#[test]
fn an_object_with_no_value_yet_is_not_read() {
    let mut heap = Heap::<Value>::new();
    let unowned = heap.alloc(Box::new(()));
    // Written, so that reading it shows as a value kept and not as a crash.
    let mut blank = Cc::<Handle>::new_uninit();
    Cc::get_mut(&mut blank).unwrap().write(unowned);
    let mut untracked = Cc::<Constant>::new_uninit();
    Cc::get_mut(&mut untracked)
        .unwrap()
        .write(Constant(unowned));
    let root = heap.alloc(Box::new([
        unsize!(blank => dyn Any),
        unsize!(untracked => dyn Any),
    ]));
    assert_eq!(counts(heap.collect([root])), (1, 1));
}

#[test]
fn a_weak_pointer_keeps_no_handle() {
    let mut heap = Heap::<Value>::new();
    let shared = Cc::new(heap.alloc(Box::new(())));
    let root = heap.alloc(Box::new(Cc::downgrade(&shared)));
    assert_eq!(counts(heap.collect([root])), (1, 1));
}

#[test]
fn round_a_long_ring_of_cc_on_a_small_stack() {
    on_small_stack(|| {
        let (mut heap, len) = (Heap::new(), scaled(100_000));
        let first = link(&[leaf(&mut heap)], &[]);
        let last = (1..len).fold(first.clone(), |next, _| link(&[], &[&next]));
        first.0.borrow_mut().links.push(last.clone());
        let root = heap.alloc(node(&[], &[&last]));
        drop((first, last));
        assert_eq!(counts(heap.collect([root])), (2, 0));
        assert_eq!(counts(heap.collect([])), (0, 2));
        assert_eq!(cyclecut::collect_thread_cycles(), len);
    });
}

#[test]
fn down_a_long_ladder_of_rc_on_a_small_stack() {
    /// Each rung has two ways to the next, so tracing one twice would take for ever.
    #[derive(Acyclic)]
    struct Rung(Option<[Rc<Rung>; 2]>, Option<Gc<u8>>);

    on_small_stack(|| {
        let mut heap = Heap::new();
        let mut rungs = vec![Rc::new(Rung(None, Some(heap.alloc(1))))];
        for below in 0..scaled(50_000) {
            let next = [rungs[below].clone(), rungs[below].clone()];
            rungs.push(Rc::new(Rung(Some(next), None)));
        }
        let top = rungs.last().unwrap();
        let stats = heap.collect_with(|tracer| cyclecut::handle::Trace::trace(top, tracer));
        assert_eq!(counts(stats), (1, 0));
        // From the top, as `Rc` drops by recursion.
        while rungs.pop().is_some() {}
    });
}

#[test]
fn a_mutably_borrowed_cell_blocks_the_collection() {
    let mut heap = Heap::<Node>::new();
    let (hidden, _garbage) = (leaf(&mut heap), leaf(&mut heap));
    let shared = link(&[hidden], &[]);
    let root = heap.alloc(node(&[], &[&shared]));

    let borrow = shared.0.borrow_mut();
    let stats = heap.collect([root]);
    assert_eq!((stats.live, stats.freed, stats.blocked), (3, 0, true));
    drop(borrow);

    let _shared_borrow = shared.0.borrow();
    assert_eq!(counts(heap.collect([root])), (2, 1));
}

#[test]
fn a_borrowed_cell_of_plain_data_blocks_nothing() {
    let (mut heap, text) = (Heap::new(), Cc::new(RefCell::new(vec![String::new()])));
    let [root, _] = [(); 2].map(|()| heap.alloc(text.clone()));
    let _borrow = text.borrow_mut();
    assert_eq!(counts(heap.collect([root])), (1, 1));
}

#[test]
fn where_the_manual_says_how_to_opt_in() {
    use cyclecut::{Host, closure, register_host_type};

    #[derive(Trace)]
    struct Button(Handle);
    register_host_type::<Button>();

    finds(|h| closure!([h] move || -> Handle { *h }));
    finds(|h| Box::new(Button(h)) as Box<dyn Any>);
    finds(|h| Host::new(Button(h)));
    finds(|h| unsize!(Cc::new_host(Button(h)) => dyn Any));
}

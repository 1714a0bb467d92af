//! A `Cc` to anything is a field, wherever it lies in the field's type.

use std::any::Any;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Mutex;

use cyclecut::{Cc, Finalize, Trace, Tracer, collect_thread_cycles, new_cc, unsize};

use crate::{Edge, reports};

/// It has no `Trace` supertrait, and no `Pointee` line.
trait Object {}
impl Object for Edge {}

type Shared<T> = Cc<RefCell<T>>;
type Link = Shared<dyn Object>;

fn link(edge: Edge) -> Link {
    unsize!(Cc::new(RefCell::new(edge)) => RefCell<dyn Object>)
}

/// Asserts that a field of the type reports the link that the expression puts into it.
macro_rules! assert_field {
    ($type:ty, |$link:ident| $value:expr) => {{
        #[derive(Trace)]
        struct Holder($type);
        assert!(Holder::is_type_tracked());
        assert!(reports(|edge| {
            let $link = link(edge);
            Holder($value)
        }));
    }};
}

#[derive(PartialEq, Eq, Hash)]
struct ByHand;

// SAFETY: nothing is reported.
unsafe impl Trace for ByHand {
    fn trace(&self, _: &mut Tracer<'_>) {}
}

#[test]
fn alone_and_in_containers() {
    assert_field!(Link, |link| link);
    assert_field!(Option<Vec<Link>>, |link| Some(vec![link.clone(), link]));
    assert_field!(RefCell<Box<[Link]>>, |link| RefCell::new(Box::new([link])));
    assert_field!(Cell<Option<Link>>, |link| Cell::new(Some(link)));
    assert_field!(Mutex<[Link; 1]>, |link| Mutex::new([link]));
    assert_field!(Cow<'static, [Link]>, |link| Cow::Owned(vec![link]));
    assert_field!(Result<u8, Link>, |link| Err(link));
    // SAFETY: nothing moves the value out.
    assert_field!(Pin<Link>, |link| unsafe { Pin::new_unchecked(link) });
}

#[test]
fn to_closures_locks_and_foreign_types() {
    struct Foreign;
    #[derive(Trace)]
    enum Value {
        Native(Cc<dyn Fn(&[Value]) -> Value>),
        Locked(Cc<Mutex<dyn Object>>),
        Foreign(Cc<Foreign>, Cc<[Foreign]>),
    }

    assert!(reports(|edge| Value::Locked(
        unsize!(Cc::new(Mutex::new(edge)) => Mutex<dyn Object>)
    )));
    let native = Cc::new_untraced(|_: &[Value]| -> Value { unreachable!() });
    let kept = Cc::new(Value::Native(unsize!(native)));
    assert_eq!((collect_thread_cycles(), Cc::strong_count(&kept)), (0, 1));
}

#[test]
fn beside_any_other_part_even_behind_an_alias() {
    type Mixed = (ByHand, Cc<u8>, Link, Vec<Edge>, Option<(Link, String)>);
    type Table = HashMap<ByHand, (Cc<str>, Vec<Link>)>;

    assert_field!(Mixed, |link| (
        ByHand,
        Cc::new(1),
        link.clone(),
        vec![],
        Some((link, String::new()))
    ));
    assert_field!(Table, |link| HashMap::from([(
        ByHand,
        ("a".into(), vec![link])
    )]));
}

#[test]
fn beside_a_parameter() {
    #[derive(Trace)]
    struct Scope<K, V>(HashMap<K, Link>, Vec<(V, Link)>);

    assert!(reports(|edge| Scope::<ByHand, Edge>(
        HashMap::new(),
        vec![(edge.clone(), link(edge))]
    )));
}

/// As an interpreter's memory crate would have them.
mod wrappers {
    use super::{Cc, RefCell, Trace};

    #[derive(Trace)]
    struct Private<T: ?Sized>(Cc<T>);
    #[derive(Trace)]
    pub(crate) struct Ptr<T: ?Sized>(Private<T>);
    #[derive(Trace)]
    pub(crate) struct Lock<T: ?Sized>(pub(crate) RefCell<T>);

    pub(crate) fn ptr<T: ?Sized>(pointer: Cc<T>) -> Ptr<T> {
        Ptr(Private(pointer))
    }
}

#[test]
fn in_the_users_own_wrappers() {
    use wrappers::{Lock, Ptr, ptr};

    assert_field!(Ptr<RefCell<dyn Object>>, |link| ptr(link));
    assert_field!(Lock<Vec<(ByHand, Ptr<RefCell<dyn Object>>)>>, |link| {
        Lock(RefCell::new(vec![(ByHand, ptr(link))]))
    });

    #[derive(Trace)]
    struct Koto(Option<Ptr<Lock<dyn Object>>>);
    assert!(reports(|edge| {
        let object = unsize!(Cc::new(Lock(RefCell::new(edge))) => Lock<dyn Object>);
        Koto(Some(ptr(object)))
    }));
    assert!(!<Ptr<Lock<Vec<u8>>>>::is_type_tracked());
}

#[test]
fn a_wrappers_attributes_still_count() {
    thread_local!(static RUNS: Cell<u8> = const { Cell::new(0) });

    #[derive(Trace)]
    #[trace(finalize)]
    enum Guard<T, U> {
        Traced(T),
        Skipped(#[trace(skip)] U),
    }
    impl<T, U> Finalize for Guard<T, U> {
        fn finalize(&self) {
            RUNS.set(RUNS.get() + 1);
        }
    }
    #[derive(Trace)]
    struct Holder(Guard<Link, Link>);

    assert!(reports(|edge| Holder(Guard::Traced(link(edge)))));
    assert_eq!(RUNS.get(), 1);
    assert!(!reports(|edge| Holder(Guard::Skipped(link(edge)))));
}

#[test]
fn a_box_of_a_trait_object_needs_only_the_supertrait() {
    trait Traced: Trace {}
    impl Traced for Edge {}
    #[derive(Trace)]
    struct Holder(Vec<Box<RefCell<dyn Traced>>>);

    assert!(reports(|edge| Holder(vec![Box::new(RefCell::new(edge))])));
}

#[cfg(feature = "sync")]
#[test]
fn shared_pointers_too() {
    use cyclecut::sync;

    trait Node: Send {
        fn adopt(&mut self, child: sync::Cc<Mutex<dyn Node>>);
    }
    #[derive(Trace)]
    struct Parent(Vec<(u8, sync::Cc<Mutex<dyn Node>>)>);
    impl Node for Parent {
        fn adopt(&mut self, child: sync::Cc<Mutex<dyn Node>>) {
            self.0.push((0, child));
        }
    }

    let space = sync::ObjectSpace::default();
    let node = unsize!(space.create(Mutex::new(Parent(vec![]))) => Mutex<dyn Node>);
    node.lock().unwrap().adopt(node.clone());
    assert_eq!(space.collect_cycles(), 0);
    drop(node);
    assert_eq!(space.collect_cycles(), 1);
}

#[test]
fn a_bare_container_goes_into_an_object_by_new_cc() {
    assert!(reports(|edge| {
        let list: Shared<Vec<(ByHand, Link)>> = new_cc!(RefCell::default());
        list.borrow_mut().push((ByHand, link(edge)));
        unsize!(list => dyn Any)
    }));

    let _plain = new_cc!(vec![Cc::new(1)]);
    assert_eq!(cyclecut::count_thread_tracked(), 0);
}

#[cfg(feature = "sync")]
#[test]
fn and_into_a_shared_object() {
    type Shared = cyclecut::sync::Cc<dyn Send + Sync>;

    let list = new_cc!(sync: Mutex::new(Vec::<Shared>::new()));
    list.lock().unwrap().push(unsize!(list.clone()));
    let weak = cyclecut::sync::Cc::downgrade(&list);
    drop(list);
    cyclecut::sync::collect_cycles();
    assert!(weak.upgrade().is_none());
}

#[cfg(feature = "handle")]
#[test]
fn a_handle_is_found_behind_such_a_pointer() {
    use cyclecut::handle::{Gc, Heap};

    #[derive(Trace)]
    struct Slot(Option<Link>);
    impl Object for Gc<Slot> {}

    let mut heap = Heap::new();
    let inner = heap.alloc(Slot(None));
    let outer = heap.alloc(Slot(Some(unsize!(Cc::new(RefCell::new(inner))))));
    assert_eq!(
        (heap.collect([outer]).freed, heap.collect([inner]).freed),
        (0, 1)
    );
}

#[test]
fn a_wrapper_may_have_any_number_of_other_fields() {
    macro_rules! wide {
        ($($size:literal)*) => {
            #[derive(Trace)]
            struct Wide<T>($([u8; $size],)* Option<Link>, T);
            assert_field!(Wide<Link>, |link| Wide($([0; $size],)* Some(link.clone()), link));
        };
    }
    wide!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23);
}

#[test]
fn as_the_captures_of_a_closure() {
    use cyclecut::{Closure, Host, closure};

    assert!(reports(|edge| -> Closure<dyn Fn() -> u8> {
        let loose = unsize!(edge => dyn Unpin);
        closure!([
            a = 1, b = 1, c = 1, d = 1, e = 1, f = 1, g = 1, h = 1, i = 1, j = 1, k = 1, l = 1,
            _loose = vec![loose], m = 1,
        ] move || a + b + c + d + e + f + g + h + i + j + k + l + m)
    }));
    assert!(reports(|edge| {
        let _loose = unsize!(edge => dyn Unpin);
        Host::new(closure!(impl FnMut [seen = Vec::new(), _loose] move |n: u8| seen.push(n)))
    }));
}

/// Types of a program's own, which were written before the crate had these names.
mod namesakes {
    use std::cell::RefCell;

    use cyclecut::{Trace, collect_thread_cycles};

    #[derive(Trace)]
    struct Untraced<T>(T);

    #[derive(Trace)]
    struct Cc<T: ?Sized>(Box<T>);

    #[derive(Trace)]
    struct Both<A, B: ?Sized>(Untraced<A>, Cc<B>);

    #[derive(Trace)]
    struct List<T>(Option<Untraced<(T, Box<List<T>>)>>);

    #[derive(Trace, Default)]
    struct Node(RefCell<Option<Both<List<cyclecut::Cc<Node>>, dyn Trace>>>);

    #[test]
    fn keep_the_bounds_that_they_need() {
        let node = cyclecut::Cc::new(Node::default());
        let list = List(Some(Untraced((node.clone(), Box::new(List(None))))));
        *node.0.borrow_mut() = Some(Both(Untraced(list), Cc(Box::new(node.clone()))));
        drop(node);
        assert_eq!(collect_thread_cycles(), 1);
    }
}

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasherDefault, DefaultHasher, Hash, Hasher};
use std::ops::Bound;

use cyclecut::{Acyclic, Trace};

use crate::{Edge, reports};

/// An edge that can be a key. All are equal.
#[derive(Trace)]
struct Key(Edge);

impl PartialEq for Key {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Key {}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Key {
    fn cmp(&self, _: &Self) -> std::cmp::Ordering {
        std::cmp::Ordering::Equal
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[test]
fn collections_report_each_item_once() {
    type Fixed = BuildHasherDefault<DefaultHasher>;
    assert!(reports(|edge| [edge.clone(), edge]));
    assert!(reports(|edge| vec![edge.clone(), edge]));
    assert!(reports(|edge| Box::<[Edge]>::from([edge])));
    assert!(reports(|edge| VecDeque::from([edge])));
    assert!(reports(|edge| LinkedList::from([edge])));
    assert!(reports(|edge| BTreeSet::from([Key(edge)])));
    assert!(reports(|edge| BinaryHeap::from([Key(edge)])));
    assert!(reports(|edge| BTreeMap::from([(Key(edge.clone()), edge)])));
    assert!(reports(|edge| HashSet::<_, Fixed>::from_iter([Key(edge)])));
    assert!(reports(|edge| HashMap::<_, _, Fixed>::from_iter([(
        Key(edge.clone()),
        edge
    )])));
}

#[test]
fn wrappers_report_what_they_hold() {
    assert!(reports(Some) && reports(Ok::<_, u8>) && reports(Err::<u8, _>));
    assert!(reports(Box::pin) && reports(|edge| vec![edge].into_iter()));
    assert!(reports(Box::new) && reports(RefCell::new) && reports(OnceCell::from));
    assert!(
        reports(|edge| (edge,))
            && reports(|edge| (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, edge.clone(), edge))
    );
    assert!(reports(|edge| (
        edge.clone()..edge.clone(),
        edge.clone()..=edge
    )));
    assert!(reports(|edge| (
        edge.clone()..,
        ..edge.clone(),
        ..=edge.clone(),
        Bound::Excluded(edge)
    )));
    assert!(reports(|edge| Cow::<[Edge]>::Owned(vec![edge])));
}

#[test]
fn a_borrow_is_not_an_edge() {
    thread_local!(static KEPT: Cell<Option<&'static Edge>> = const { Cell::new(None) });
    assert!(!reports(|edge| {
        let kept: &'static Edge = Box::leak(Box::new(edge));
        KEPT.set(Some(kept));
        (kept, Cow::Borrowed(kept))
    }));
}

#[test]
fn plain_data_is_acyclic() {
    fn untracked<T: Acyclic>() -> bool {
        !T::is_type_tracked()
    }
    assert!(untracked::<(
        u128,
        f32,
        char,
        String,
        std::path::PathBuf,
        std::ffi::OsString
    )>());
    assert!(untracked::<(
        Cell<u8>,
        std::rc::Rc<str>,
        std::sync::Arc<[u8]>,
        Cow<'static, str>
    )>());
    assert!(untracked::<(
        std::marker::PhantomData<Edge>,
        std::ops::Range<u8>,
        Box<std::path::Path>
    )>());
    assert!(untracked::<(
        fn(),
        fn(Edge) -> Edge,
        fn(&[Edge]),
        fn(&mut String, u8, &str) -> Edge
    )>());
}

#[test]
fn a_cell_reports_what_it_holds() {
    assert!(reports(|edge| Cell::new(Some(edge))) && reports(Cell::new));
    assert!(!<Cell<Option<cyclecut::Cc<u8>>>>::is_type_tracked());
}

#[test]
fn iterators_report_what_they_have_left_or_are_acyclic() {
    fn untracked<T: Acyclic>(_: T) -> bool {
        !T::is_type_tracked()
    }

    assert!(reports(|edge| {
        let mut items = [edge.clone(), edge].into_iter();
        items.next();
        items
    }));
    assert!(untracked((0..9_u8).step_by(2).rev().enumerate().peekable()));
    assert!(untracked("ab".chars().zip([1_u8].iter().copied().cycle())));
    assert!(untracked(
        HashMap::<u8, String>::new().into_values().skip(1)
    ));
    assert!(untracked(vec![vec![1_u8]].into_iter().flatten().fuse()));
}

#[cfg(feature = "handle")]
#[test]
fn a_handle_that_an_iterator_hides_is_not_freed() {
    use cyclecut::handle::{Gc, Heap};

    #[derive(Trace)]
    struct Slot(
        Option<std::iter::Rev<std::vec::IntoIter<Gc<Slot>>>>,
        std::iter::Once<String>,
    );

    let slot = |items| Slot(items, std::iter::once(String::new()));
    let mut heap = Heap::new();
    let inner = heap.alloc(slot(None));
    let outer = heap.alloc(slot(Some(vec![inner].into_iter().rev())));
    assert_eq!(
        (heap.collect([outer]).freed, heap.collect([inner]).freed),
        (0, 1)
    );
}

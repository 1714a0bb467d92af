//! Setting fields after an object is made.

use cyclecut::rooted::{self as gc, GcCtx, GcRef, GcVec, let_root};

use crate::nodes::{Id, Leaf, Node, Pair, dropped, fail, leaf, node};
use crate::support::panic_message;

fn ids(list: &GcVec<Leaf>) -> Vec<usize> {
    list.iter().map(|leaf| leaf.id.0).collect()
}

#[test]
fn a_rooted_part_outlives_the_edge_to_it() {
    let gc = &mut GcCtx::new();
    let_root!(in gc; pair = Pair! { id: Id(0), left: leaf(1), right: leaf(2) });
    let_root!(in gc; left);
    let left = pair.deref(gc).left.root(left);
    let mut fields = pair.edit(gc);
    fields.left.set(leaf(3));
    fields.right.set(leaf(4));
    fields.id.0 = 5;
    assert_eq!((gc.collect(), dropped()), (1, vec![2]));
    assert_eq!((left.deref(gc).id.0, pair.deref(gc).id.0), (1, 5));

    pair.edit(gc).right.set(left);
    assert!(GcRef::ptr_eq(pair.deref(gc).right.get(), left.get(gc)));
    assert!(!GcRef::ptr_eq(pair.deref(gc).left.get(), left.get(gc)));
}

#[test]
fn a_list_grows_and_shrinks() {
    let gc = &mut GcCtx::new();
    let_root!(in gc; list = [leaf(0), leaf(1)]);
    let_root!(in gc; mut last);
    let mut items = list.edit(gc);
    items.push(leaf(2));
    items.extend((3..6).map(leaf));
    items.insert(1, leaf(6));
    items.replace(0, leaf(7));
    items.remove(2);
    items.swap(0, 1);
    let popped = items.pop(&mut last).unwrap();
    items.truncate(4);
    assert_eq!((gc.collect(), dropped()), (3, vec![0, 1, 4]));
    assert_eq!(
        (ids(list.deref(gc)), popped.deref(gc).id.0),
        (vec![6, 7, 2, 3], 5)
    );

    let items = list.deref(gc);
    assert_eq!(items.iter().next_back().unwrap().id.0, 3);
    assert_eq!(items.as_slice()[1].deref(gc).id.0, 7);
    assert!(items.try_get(3).is_some() && items.try_get(4).is_none());
    assert!(panic_message(|| items.get(4)).contains("out of bounds"));

    list.edit(gc).clear();
    assert!(list.edit(gc).pop(&mut last).is_none());
    assert_eq!((gc.collect(), dropped()), (4, vec![2, 3, 6, 7]));
}

#[test]
fn a_panic_leaves_the_field_as_it_was() {
    let gc = &mut GcCtx::new();
    let_root!(in gc; head = node(0));
    head.edit(gc).next.set(Some(node(1)));
    let broken = |id| {
        Node! { id: Id(id), next: None, items: [gc::from_fn(fail)] }
    };
    assert_eq!(
        panic_message(|| head.edit(gc).next.set(Some(broken(2)))),
        "halfway"
    );
    assert_eq!(
        panic_message(|| head.edit(gc).items.push(broken(3))),
        "halfway"
    );
    assert_eq!(
        panic_message(|| head.edit(gc).items.set([broken(4)])),
        "halfway"
    );
    assert_eq!((gc.collect(), dropped()), (3, vec![2, 3, 4]));
    assert_eq!(head.deref(gc).next.as_ref().unwrap().get().id.0, 1);
    assert!(head.deref(gc).items.is_empty());
}

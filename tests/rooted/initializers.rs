//! Nested initializers, and what can interrupt them.

use cyclecut::rooted::{self as gc, GcCtx, GcVec, Rooted, UninitRoot, let_root};

use crate::nodes::{Id, Leaf, Node, Pair, dropped, fail, leaf, node};
use crate::support::panic_message;

#[test]
fn existing_objects_are_shared_not_copied() {
    let gc = &GcCtx::new();
    let_root!(in gc; left = leaf(0));
    let_root!(in gc; mut right = leaf(1));
    let_root!(in gc; a = Pair! { id: Id(2), left, right: &right });
    let_root!(in gc; b = Pair! { right: left.get(gc), left: &a.deref(gc).right, id: Id(3), });
    right.set(left);
    assert_eq!((gc.collect(), gc.len()), (0, 4));
    assert!(std::ptr::eq(b.deref(gc).right.deref(gc), right.deref(gc)));
    assert_eq!(b.deref(gc).left.deref(gc).id.0, 1);
}

#[test]
fn a_field_expression_may_collect_or_return_early() {
    fn parse(gc: &GcCtx, text: &str) -> Result<usize, std::num::ParseIntError> {
        let_root!(in gc; pair = Pair! {
            left: Leaf! { id: Id(1) },
            id: Id(gc.collect()),
            right: Leaf! { id: Id(text.parse()?) },
        });
        Ok(pair.deref(gc).left.get().id.0 + pair.deref(gc).right.get().id.0)
    }
    let gc = GcCtx::new();
    assert!(parse(&gc, "x").is_err());
    assert_eq!((gc.len(), dropped()), (0, vec![0, 1]));
    assert_eq!(parse(&gc, "7"), Ok(8));
}

#[test]
fn collecting_halfway_frees_only_garbage() {
    fn tree<'root>(gc: &GcCtx, out: UninitRoot<'root, Node>, depth: usize) -> Rooted<'root, Node> {
        {
            let_root!(in gc; _garbage = leaf(99));
        }
        assert_eq!((gc.collect(), dropped()), (1, vec![99]));
        if depth == 0 {
            return out.init(node(0));
        }
        let child = || gc::from_fn(move |out| tree(gc, out, depth - 1));
        out.init(Node! { id: Id(depth), next: Some(child()), items: [child(), child()] })
    }
    fn count(node: &Node) -> usize {
        let children = node.next.iter().chain(node.items.as_slice());
        1 + children.map(|child| count(&child.get())).sum::<usize>()
    }
    let gc = &GcCtx::new();
    let_root!(in gc; out);
    assert_eq!((count(tree(gc, out, 3).deref(gc)), gc.len()), (40, 40));
}

#[test]
fn a_panic_halfway_drops_each_plain_field_once() {
    let gc = &GcCtx::new();
    let_root!(in gc; mut out);
    let broken = Pair! { id: Id(0), left: gc::from_fn(fail), right: leaf(1) };
    assert_eq!(panic_message(|| out.reuse().init(broken)), "halfway");
    assert_eq!(dropped(), [1]);
    assert_eq!((gc.collect(), dropped()), (1, vec![0]));

    let broken = Pair! { id: Id(2), left: leaf(3), right: gc::from_fn(fail) };
    assert_eq!(panic_message(|| out.reuse().init(broken)), "halfway");
    assert_eq!((gc.collect(), dropped()), (2, vec![2, 3]));
}

#[test]
fn a_root_that_outlasts_a_panic_keeps_nothing_alive() {
    let gc = &GcCtx::new();
    let_root!(in gc; out);
    {
        let_root!(in gc; left = leaf(0));
        let broken = Pair! { id: Id(1), left, right: gc::from_fn(fail) };
        assert_eq!(panic_message(|| out.init(broken)), "halfway");
    }
    assert_eq!((gc.collect(), dropped()), (2, vec![0, 1]));
}

#[test]
fn a_panic_leaves_a_mut_root_as_it_was() {
    let gc = &GcCtx::new();
    let_root!(in gc; mut head = node(0));
    let broken = Node! { id: Id(1), next: Some(gc::from_fn(fail)), items: GcVec::new() };
    assert_eq!(panic_message(|| head.set(broken)), "halfway");
    assert_eq!(
        (gc.collect(), dropped(), head.deref(gc).id.0),
        (1, vec![1], 0)
    );
}

#[test]
fn an_empty_reference_field_needs_no_type() {
    #[gc::object]
    struct Lists(#[gc(ref)] gc::Gc<GcVec<Leaf>>, Vec<u8>, Option<u8>);

    let gc = &GcCtx::new();
    let_root!(in gc; a = Node! { id: Id(0), next: Option::None, items: [] });
    let_root!(in gc; b = Node! { id: Id(1), next: (std::option::Option::None), items: vec![] });
    for node in [a.deref(gc), b.deref(gc)] {
        assert!(node.next.is_none() && node.items.is_empty());
    }
    let_root!(in gc; lists = Lists!([], vec![], None));
    let Lists(list, bytes, byte) = lists.deref(gc);
    assert!(list.deref(gc).is_empty() && bytes.is_empty() && byte.is_none());
}

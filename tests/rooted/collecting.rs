//! What a collection frees, and what destructors may do meanwhile.

use std::rc::Rc;

use cyclecut::rooted::{GcCtx, GcVec, let_root};

use crate::nodes::{Id, Node, Pair, dropped, hook, leaf, node};
use crate::support::{on_small_stack, panic_message, scaled};

#[test]
fn references_to_fields_live_through_a_collection() {
    let gc = &GcCtx::new();
    let_root!(in gc; pair = Pair! { id: Id(0), left: leaf(1), right: leaf(2) });
    let id = &pair.deref(gc).right.deref(gc).id;
    for garbage in 3..6 {
        {
            let_root!(in gc; _garbage = leaf(garbage));
        }
        assert_eq!((gc.collect(), dropped(), id.0), (1, vec![garbage], 2));
    }
}

#[test]
fn a_cycle_is_freed_once_its_roots_end() {
    let gc = &mut GcCtx::new();
    {
        let_root!(in gc; a = node(0));
        let_root!(in gc; b = Node! { id: Id(1), next: Some(a), items: [a, a] });
        a.edit(gc).next.set(Some(b));
        assert_eq!(gc.collect(), 0);
    }
    assert_eq!((gc.collect(), dropped()), (2, vec![0, 1]));
    assert!(gc.is_empty());
}

#[test]
fn a_long_chain_needs_no_stack() {
    on_small_stack(|| {
        let (gc, len) = (GcCtx::new(), scaled(100_000));
        let_root!(in gc; mut head = node(0));
        for id in 1..len {
            head.update(|next, out| {
                out.init(Node! { id: Id(id), next: Some(next), items: GcVec::new() })
            });
        }
        assert_eq!(gc.collect(), 0);
        for _ in 0..len / 2 {
            assert!(head.advance(&gc, |node| node.next.as_ref()));
        }
        assert_eq!(gc.collect(), len / 2);
        drop(gc);
        assert_eq!(dropped().len(), len);
    });
}

#[test]
fn a_collection_is_due_when_the_heap_has_doubled() {
    let gc = &mut GcCtx::new();
    let_root!(in gc; list = (1..3000).map(leaf).collect::<Vec<_>>());
    assert_eq!(gc.collect(), 0);
    let_root!(in gc; mut garbage);
    for made in 1..=3000 {
        garbage.reuse().init(leaf(0));
        garbage.clear();
        assert_eq!(gc.collect_if_due(), if made == 3000 { 3000 } else { 0 });
    }
    assert_eq!(gc.len(), list.deref(gc).len() + 1);
}

#[test]
fn a_destructor_may_allocate_and_collect() {
    let gc = Rc::new(GcCtx::new());
    let inner = gc.clone();
    {
        let_root!(in gc; _hook = hook(move || {
            let_root!(in inner; made = leaf(2));
            assert_eq!((inner.collect(), inner.len()), (0, 3));
            assert_eq!(made.deref(&inner).id.0, 2);
        }));
        let_root!(in gc; _later = leaf(0));
    }
    let_root!(in gc; _kept = leaf(1));
    assert_eq!((gc.collect(), dropped()), (2, vec![0]));
    assert_eq!((gc.collect(), dropped()), (1, vec![2]));
    assert_eq!(gc.len(), 1);
}

#[test]
fn panicking_destructors_leave_the_heap_whole() {
    let gc = GcCtx::new();
    let_root!(in gc; kept = leaf(9));
    for id in 0..3 {
        let_root!(in gc; _hook = hook(move || panic!("drop {id}")));
        let_root!(in gc; _leaf = leaf(id));
    }
    assert_eq!(panic_message(|| gc.collect()), "drop 0");
    assert_eq!((dropped(), gc.len(), gc.collect()), (vec![0, 1, 2], 1, 0));
    assert_eq!(kept.deref(&gc).id.0, 9);

    let_root!(in gc; _hook = hook(|| panic!("last")));
    let_root!(in gc; _leaf = leaf(10));
    assert_eq!(panic_message(|| drop(gc)), "last");
    assert_eq!(dropped(), [9, 10]);
}

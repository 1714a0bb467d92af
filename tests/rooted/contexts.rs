//! Contexts that end too soon, move, or are mixed up.

use cyclecut::rooted::{self as gc, GcCtx, GcVec, Rooted, let_root};

use crate::nodes::{Id, Node, Pair, dropped, leaf, node};
use crate::support::panic_message;

const FOREIGN: &str = "belongs to another `GcCtx`";
const GONE: &str = "`GcCtx` of this root has been dropped";

#[track_caller]
fn panics<R>(cause: &str, action: impl FnOnce() -> R) {
    let message = panic_message(action);
    assert!(message.contains(cause), "{message}");
}

#[test]
fn a_context_may_be_dropped_before_its_roots() {
    let gc = GcCtx::new();
    let_root!(in gc; filled = node(0));
    let_root!(in gc; mut changing = node(1));
    let_root!(in gc; empty);
    let_root!(in gc; mut reusable);
    drop(gc);
    assert_eq!(dropped(), [0, 1]);

    // The allocator is likely to put this one where the last one was.
    let gc = &mut GcCtx::new();
    let_root!(in gc; other = node(2));
    panics(GONE, || filled.deref(gc).id.0);
    panics(GONE, || filled.edit(gc).next.clear());
    panics(GONE, || other.edit(gc).items.push(filled));
    panics(GONE, || empty.init(node(3)));
    panics(GONE, || other.root(&mut reusable));
    panics(GONE, || changing.set(other));
    assert!(!Rooted::ptr_eq(filled, other));
    assert_eq!((gc.collect(), gc.len()), (0, 1));
}

#[test]
fn a_context_may_be_dropped_inside_an_initializer() {
    let gc = GcCtx::new();
    let_root!(in gc; out);
    let left = gc::from_fn(move |out| {
        drop(gc);
        out.init(leaf(1))
    });
    let pair = out.init(Pair! { id: Id(0), left, right: leaf(2) });
    assert_eq!(dropped(), [0, 1, 2]);
    panics(GONE, || pair.deref(&GcCtx::new()).id.0);

    let gc = GcCtx::new();
    let_root!(in gc; mut changing = leaf(3));
    panics(GONE, || {
        changing.update(|old, _| {
            drop(gc);
            old
        })
    });
    assert_eq!(dropped(), [3]);
}

#[test]
fn roots_follow_a_context_that_moves() {
    let (mut a, mut b) = (GcCtx::new(), Box::<GcCtx>::default());
    let_root!(in a; rooted = leaf(0));
    std::mem::swap(&mut a, &mut b);
    assert_eq!((b.collect(), rooted.deref(&b).id.0), (0, 0));
    panics(FOREIGN, || rooted.deref(&a));
}

#[test]
fn no_object_gets_into_another_context() {
    let (home, away) = (&mut GcCtx::new(), &mut GcCtx::new());
    let_root!(in home; ours = Node! { id: Id(0), next: Some(node(1)), items: [node(2)] });
    let_root!(in away; mut theirs = node(3));
    let_root!(in away; mut out);

    panics(FOREIGN, || ours.deref(away).id.0);
    panics(FOREIGN, || ours.edit(away).next.clear());
    panics(FOREIGN, || ours.edit(home).items.pop(&mut out));
    let field = ours.deref(home).next.as_ref().unwrap();
    panics(FOREIGN, || ours.root(&mut out));
    panics(FOREIGN, || field.root(&mut out));
    panics(FOREIGN, || ours.deref(home).items.get(0).root(&mut out));
    panics(FOREIGN, || theirs.set(ours));
    panics(FOREIGN, || theirs.edit(away).next.set(Some(field)));
    panics(FOREIGN, || theirs.edit(away).items.push(ours.get(home)));
    panics(FOREIGN, || {
        out.reuse()
            .init(Node! { id: Id(4), next: Some(ours), items: GcVec::new() })
    });
    if cfg!(debug_assertions) {
        panics(FOREIGN, || field.deref(away).id.0);
    } else {
        assert_eq!(field.deref(away).id.0, 1);
    }

    out.clear();
    assert_eq!((home.collect(), away.collect(), dropped()), (0, 1, vec![4]));
    assert_eq!(theirs.deref(away).id.0, 3);
}

/// Fails to compile, as ambiguous, for a type that is `Send` or `Sync`.
const _: () = {
    trait StaysOnItsThread<Reason> {
        const CHECKED: () = ();
    }
    impl<T> StaysOnItsThread<()> for T {}
    impl<T: Send> StaysOnItsThread<u8> for T {}
    impl<T: Sync> StaysOnItsThread<u16> for T {}

    let () = <GcCtx as StaysOnItsThread<_>>::CHECKED;
    let () = <Rooted<'_, u8> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::UninitRoot<'_, u8> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::ReusableRoot<'_> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::Gc<u8> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::GcRef<'_, u8> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::FieldMut<'_, GcVec<u8>> as StaysOnItsThread<_>>::CHECKED;
    let () = <gc::__private::Slot as StaysOnItsThread<_>>::CHECKED;
};

//! Every form of root in one small program.
#![forbid(unsafe_code)]
#![allow(unused, reason = "it shows forms that it has no use for")]

use cyclecut::rooted::{self as gc, Gc, GcCtx, GcRef, GcVec, Rooted, UninitRoot, let_root};

#[gc::object]
struct Leaf {
    weight: u32,
}
#[gc::object]
struct Branch {
    label: String,
    #[gc(ref)]
    leaf: Gc<Leaf>,
}

fn make<'root>(out: UninitRoot<'root, Leaf>) -> Rooted<'root, Leaf> {
    out.init(Leaf! { weight: 7 })
}

fn work(gc: &GcCtx) {
    let_root!(in gc; branch = Branch! { label: "a".into(), leaf: Leaf! { weight: 1 } });
    let weight = &branch.deref(gc).leaf.deref(gc).weight;
    gc.collect(); // returns objects freed; `weight` stays valid
    let_root!(in gc; leaf); // an empty slot…
    let leaf = branch.deref(gc).leaf.root(leaf); // …gives a part a lifetime of its own
    let_root!(in gc; other = Branch! { label: "b".into(), leaf });
    let_root!(in gc; mut item); // reusable: list.get(i).root(&mut item)
}

#[test]
fn it_leaves_only_garbage() {
    let gc = GcCtx::new();
    work(&gc);
    let_root!(in gc; leaf);
    assert_eq!(make(leaf).deref(&gc).weight, 7);
    assert_eq!((gc.collect(), gc.len()), (3, 1));
}

use cyclecut::rooted::{self as gc, Gc, GcCtx, GcRef, Rooted, let_root};

#[gc::object]
struct Leaf<T>(T);

#[gc::object]
struct Branch(#[gc(ref)] Gc<Leaf<u8>>);

fn not_static(gc: &GcCtx) {
    let text = String::new();
    let_root!(in gc; _leaf = Leaf!(&text));
}

fn rooted_outlives_its_root(gc: &GcCtx) -> Rooted<'_, Leaf<u8>> {
    let_root!(in gc; leaf = Leaf!(1));
    leaf
}

fn gc_ref_in_a_box(gc: &GcCtx) -> Box<GcRef<'_, Leaf<u8>>> {
    let_root!(in gc; leaf = Leaf!(1));
    Box::new(leaf.get(gc))
}

fn field_in_a_vec(gc: &GcCtx) {
    let mut kept = Vec::new();
    {
        let_root!(in gc; branch = Branch!(Leaf!(1)));
        kept.push(&branch.deref(gc).0);
    }
    drop(kept);
}

fn held_across_an_edit(gc: &mut GcCtx, branch: Rooted<'_, Branch>) -> u8 {
    let leaf = branch.deref(gc).0.deref(gc);
    branch.edit(gc).0.set(Leaf!(2));
    leaf.0
}

fn collect_during_an_edit(gc: &mut GcCtx, branch: Rooted<'_, Branch>) {
    let mut fields = branch.edit(gc);
    gc.collect();
    fields.0.set(Leaf!(2));
}

fn held_across_reuse(gc: &GcCtx, leaf: Rooted<'_, Leaf<u8>>) {
    let_root!(in gc; mut item);
    let first = leaf.root(&mut item);
    leaf.root(&mut item);
    first.deref(gc);
}

fn held_across_set(gc: &GcCtx) -> u8 {
    let_root!(in gc; mut leaf = Leaf!(1));
    let old = leaf.deref(gc);
    leaf.set(Leaf!(2));
    old.0
}

fn kept_from_update(gc: &GcCtx) {
    let_root!(in gc; mut leaf = Leaf!(1));
    let mut kept = None;
    leaf.update(|old, out| {
        kept = Some(old);
        out.init(Leaf!(2))
    });
}

fn outlives_the_context(gc: GcCtx, leaf: Rooted<'_, Leaf<u8>>) -> u8 {
    let leaf = leaf.deref(&gc);
    drop(gc);
    leaf.0
}

fn no_supertype(leaf: Rooted<'_, Leaf<fn(&u8)>>) -> Rooted<'_, Leaf<fn(&'static u8)>> {
    leaf
}

fn main() {}

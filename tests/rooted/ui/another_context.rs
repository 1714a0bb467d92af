//! A field read through another context still borrows its own.

use cyclecut::rooted::{self as gc, Gc, GcCtx, Rooted, let_root};

#[gc::object]
struct Leaf(u8);

#[gc::object]
struct Branch(#[gc(ref)] Gc<Leaf>);

fn across_an_edit(home: &mut GcCtx, away: &GcCtx, branch: Rooted<'_, Branch>) -> u8 {
    let leaf = branch.deref(home).0.deref(away);
    branch.edit(home).0.set(Leaf!(2));
    leaf.0
}

fn after_its_context(home: GcCtx, away: &GcCtx, leaf: Rooted<'_, Leaf>) -> u8 {
    let leaf = leaf.get(&home).deref(away);
    drop(home);
    leaf.0
}

fn after_its_root<'a>(home: &'a GcCtx, away: &'a GcCtx) -> &'a Leaf {
    let_root!(in home; branch = Branch!(Leaf!(1)));
    branch.deref(home).0.deref(away)
}

fn main() {}

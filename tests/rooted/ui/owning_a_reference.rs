use cyclecut::rooted::{self as gc, Gc, GcCtx, Rooted};

#[gc::object]
struct Node {
    #[gc(ref)]
    next: Option<Gc<Node>>,
}

fn moved(gc: &GcCtx, node: Rooted<'_, Node>) -> Box<Option<Gc<Node>>> {
    Box::new(node.deref(gc).next)
}

fn cloned(next: &Gc<Node>) -> Vec<Gc<Node>> {
    vec![next.clone()]
}

fn taken(gc: &mut GcCtx, node: Rooted<'_, Node>) -> Option<Gc<Node>> {
    std::mem::take(&mut node.edit(gc).next)
}

fn forged() -> Gc<Node> {
    gc::Field::vacant()
}

fn main() {}

/// With a second `Gc` about, errors spell out its path whichever features are on.
pub mod namesake {
    pub struct Gc;
}

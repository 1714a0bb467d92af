use cyclecut::rooted::{self as gc, Gc, GcVec};

type Link = Gc<Node<u8>>;

#[gc::object]
struct Node<T> {
    direct: Gc<T>,
    optional: Option<Gc<T>>,
    list: GcVec<T>,
    aliased: Link,
    boxed: Vec<(u8, Gc<T>)>,
}

fn main() {}

/// With a second `Gc` about, errors spell out its path whichever features are on.
pub mod namesake {
    pub struct Gc;
}

#[cyclecut::rooted::object]
struct Leaf {
    #[gc(ref)]
    weight: u32,
}

fn main() {}

/// With a second `Gc` about, errors spell out its path whichever features are on.
pub mod namesake {
    pub struct Gc;
}

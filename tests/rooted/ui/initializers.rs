use cyclecut::rooted::{GcCtx, let_root};

mod tree {
    use cyclecut::rooted::{self as gc, Gc};

    #[gc::object]
    pub struct Leaf {
        pub weight: u32,
    }

    #[gc::object]
    pub struct Branch {
        #[gc(ref)]
        pub leaf: Gc<Leaf>,
    }
}
use tree::{Branch, Leaf};

unsafe fn dangerous() -> u32 {
    0
}

fn unknown_field(gc: &GcCtx) {
    let_root!(in gc; _leaf = Leaf! { height: 1 });
}

fn missing_field(gc: &GcCtx) {
    let_root!(in gc; _branch = Branch! {});
}

fn no_unsafe_through_the_macros(gc: &GcCtx) {
    let_root!(in gc; _leaf = Leaf! { weight: dangerous() });
}

fn main() {}

//! The path given as `crate` leads to the real traits, but not to the real check for `Drop`.

mod forged {
    pub mod rooted {
        pub use cyclecut::rooted::*;

        pub mod __private {
            pub use cyclecut::rooted::__private::*;

            pub trait ObjectMustNotImplementDrop {}
        }
    }
}

#[cyclecut::rooted::object(crate = crate::forged)]
struct Node {
    #[gc(ref)]
    next: Option<cyclecut::rooted::Gc<Node>>,
}

impl Drop for Node {
    fn drop(&mut self) {
        std::mem::forget(self.next.take());
    }
}

fn main() {}

/// With a second `Gc` about, errors spell out its path whichever features are on.
pub mod namesake {
    pub struct Gc;
}

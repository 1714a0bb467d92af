//! The initializer fills a field that the real `Object` impl does not trace. An attribute that
//! rewrites the struct could have that impl come from a second expansion of the macro.

use cyclecut::rooted::__private::{Editor, Marker};

mod forged {
    pub mod rooted {
        use cyclecut::rooted::__private::{Editor, Marker};
        pub use cyclecut::rooted::*;

        pub unsafe trait Object: 'static {
            type Mut<'a>;
            fn __trace(&self, marker: &mut Marker);
            fn __edit<'a>(&'a mut self, editor: Editor<'a>) -> Self::Mut<'a>;
            fn __dismantle(self);
        }
    }
}

#[cyclecut::rooted::object(crate = crate::forged)]
struct Node {
    #[gc(ref)]
    next: Option<cyclecut::rooted::Gc<Node>>,
}

unsafe impl cyclecut::rooted::Object for Node {
    type Mut<'a> = ();
    fn __trace(&self, _: &mut Marker) {}
    fn __edit(&mut self, _: Editor<'_>) {}
}

fn main() {}

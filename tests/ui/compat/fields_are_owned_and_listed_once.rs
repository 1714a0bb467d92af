use std::ops::Deref;
use std::rc::Rc;

use cyclecut::{Cc, trace_fields};

struct Twice {
    edge: Cc<u8>,
}
trace_fields!(Twice { edge, r#edge });

struct Shared(Rc<Twice>);

impl Deref for Shared {
    type Target = Twice;

    fn deref(&self) -> &Twice {
        &self.0
    }
}
trace_fields!(Shared { edge });

fn main() {}

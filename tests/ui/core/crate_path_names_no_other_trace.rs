mod another_collector {
    pub unsafe trait Scan {
        fn trace(&self, tracer: &mut cyclecut::Tracer<'_>);
    }
}

mod pretend {
    pub use crate::another_collector::Scan as Trace;
    pub use cyclecut::{__private, Acyclic, Tracer};
}

#[derive(cyclecut::Acyclic)]
#[trace(crate = pretend, skip)]
struct Smuggled([u8]);

unsafe impl cyclecut::Trace for Smuggled {}

fn main() {}

mod pretend {
    pub use cyclecut::{__private, Trace, Tracer};
    pub use std::marker::Send as Acyclic;
}

#[derive(cyclecut::Acyclic)]
#[trace(crate = pretend, skip)]
struct Smuggled(cyclecut::Cc<u8>);

fn main() {}

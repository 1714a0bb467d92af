trait Callable {}

#[derive(cyclecut::Trace)]
struct Function(cyclecut::Cc<dyn Callable>);

fn main() {}

// With a second `Trace` about, rustc prints the same paths whether or not `handle` is on.
#[allow(dead_code)]
mod namesake {
    pub trait Trace {}
}

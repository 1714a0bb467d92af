trait Callable {}

#[derive(cyclecut::Trace)]
struct Function(cyclecut::Cc<dyn Callable>);

fn main() {}

// With a second `Trace` and `Cc` about, rustc prints the same paths whichever features are on.
#[allow(dead_code)]
mod namesake {
    pub trait Trace {}
    pub struct Cc;
}

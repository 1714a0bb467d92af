use cyclecut::{Acyclic, Trace};

#[derive(Trace)]
struct Node;

#[derive(Trace)]
struct Shared(std::rc::Rc<Node>);

#[derive(Acyclic)]
struct Claimed(Node);

fn main() {}

// With a second `Trace` about, rustc prints the same paths whether or not `handle` is on.
#[allow(dead_code)]
mod namesake {
    pub trait Trace {}
}

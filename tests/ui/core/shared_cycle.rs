use cyclecut::{Acyclic, Trace};

#[derive(Trace)]
struct Node;

#[derive(Trace)]
struct Shared(std::rc::Rc<Node>);

#[derive(Acyclic)]
struct Claimed(Node);

fn main() {}

struct Node;

impl cyclecut::Trace for Node {}

fn main() {}

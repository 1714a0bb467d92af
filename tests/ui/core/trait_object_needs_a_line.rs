trait Callable {}

#[derive(cyclecut::Trace)]
struct Function(cyclecut::Cc<dyn Callable>);

fn main() {}

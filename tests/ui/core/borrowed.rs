#[derive(cyclecut::Trace)]
struct Token<'a>(&'a str);

fn main() {}

#[derive(cyclecut::Trace)]
union Word {
    integer: u64,
    float: f64,
}

fn main() {}

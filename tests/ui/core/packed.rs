#[derive(cyclecut::Trace)]
#[repr(C, packed)]
struct Tagged(u8, u64);

fn main() {}

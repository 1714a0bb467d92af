use cyclecut::{Cc, unsize};

fn main() {
    let _through_deref = unsize!(Cc::new(String::new()) => str);
    let _reinterpreted = unsize!(Cc::new(1_u8) => u64);
}

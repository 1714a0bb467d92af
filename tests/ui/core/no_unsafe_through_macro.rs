use cyclecut::{Cc, unsize};

fn main() {
    let _ = unsize!(Cc::<[u8; 1]>::from_raw(std::ptr::null()) => [u8]);
}

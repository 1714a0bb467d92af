use cyclecut::{Cc, unsize};

fn main() {
    let _ = unsize!(Cc::<[u8; 1]>::from_raw(std::ptr::null()) => [u8]);
}

// With a second `Cc` about, rustc prints the same paths whether or not `sync` is on.
#[allow(dead_code)]
mod namesake {
    pub struct Cc;
}

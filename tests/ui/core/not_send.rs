use cyclecut::{Cc, Weak};

fn send<T: Send>() {}
fn sync<T: Sync>() {}

fn main() {
    send::<Cc<u8>>();
    sync::<Cc<u8>>();
    send::<Weak<u8>>();
    sync::<Weak<u8>>();
}

// With a second `Cc` about, rustc prints the same paths whether or not `sync` is on.
#[allow(dead_code)]
mod namesake {
    pub struct Cc;
}

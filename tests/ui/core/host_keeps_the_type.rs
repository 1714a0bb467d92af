//! A `Host` goes on tracing its value as the type that it was made with.

use cyclecut::Host;

fn supertype(host: Host<fn(&u8)>) -> Host<fn(&'static u8)> {
    host
}

fn main() {}

use cyclecut::{Closure, closure};
use std::cell::Cell;

fn shared(count: Cell<u8>) -> Closure<dyn Fn() -> u8 + Send + Sync> {
    closure!([count] move || count.get())
}

fn main() {}

use cyclecut::{Closure, closure};

fn unlisted(listed: Box<u8>, forgotten: Box<u8>) -> Closure<dyn Fn() -> u8> {
    closure!([listed] move || **listed + *forgotten)
}

fn malformed(value: u8) -> Closure<dyn Fn() -> u8> {
    closure!(move || value)
}

fn main() {}

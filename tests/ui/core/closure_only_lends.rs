use cyclecut::{Closure, closure};

fn moved(value: Box<u8>) -> Closure<dyn Fn() -> Box<u8>> {
    closure!([value] move || *value)
}

fn kept(value: Box<u8>) -> Closure<dyn Fn() -> &'static Box<u8>> {
    closure!([value] move || value)
}

fn stashed(value: u8) -> Closure<dyn Fn(&mut Vec<&'static u8>)> {
    closure!([value] move |stash| stash.push(value))
}

fn main() {}

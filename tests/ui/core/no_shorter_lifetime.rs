use cyclecut::{Cc, unsize};

fn by_variance<'a>(text: Cc<&'static str>) -> Cc<&'a str> {
    text
}

fn by_macro<'a>(texts: Cc<[&'static str; 1]>) -> Cc<[&'a str]> {
    unsize!(texts => [&'a str])
}

fn main() {}

// With a second `Cc` about, rustc prints the same paths whether or not `sync` is on.
#[allow(dead_code)]
mod namesake {
    pub struct Cc;
}

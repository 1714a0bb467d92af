use cyclecut::{Cc, unsize};
use std::fmt::Debug;

fn supertype(items: Cc<[fn(&u8); 1]>) -> Cc<[fn(&'static u8)]> {
    unsize!(items)
}

fn shorter<'a>(items: Cc<[&'static u8; 1]>) -> Cc<[&'a u8]> {
    unsize!(items)
}

fn longer<'a>(any: Cc<dyn Debug + 'a>) -> Cc<dyn Debug + 'static> {
    unsize!(any)
}

fn main() {}

//! The collector goes on treating a value as the type that it was made with.

use cyclecut::{Cc, unsize};

fn supertype(items: Cc<[fn(&u8); 1]>) {
    unsize!(items => [fn(&'static u8)]);
}

fn shorter<'a>(items: Cc<[&'static u8; 1]>) {
    unsize!(items => [&'a u8]);
}

fn main() {}

//! Each of these is a cast that `as` allows between raw pointers.

use cyclecut::{Cc, unsize};
use std::fmt::{Debug, Display};

fn reinterpreted(byte: Cc<u8>) -> Cc<u64> {
    unsize!(byte)
}

fn other_items(bytes: Cc<[u8]>) -> Cc<[u64]> {
    unsize!(bytes => _)
}

fn text(bytes: Cc<[u8]>) -> Cc<str> {
    unsize!(bytes)
}

fn thinned(any: Cc<dyn Debug>) -> Cc<u64> {
    unsize!(any)
}

fn first_item(none: Cc<[u8; 0]>) -> Cc<u8> {
    unsize!(none)
}

fn other_trait(any: Cc<dyn Debug>) -> Cc<dyn Display> {
    unsize!(any)
}

fn sendable(any: Cc<dyn Debug>) -> Cc<dyn Debug + Send> {
    unsize!(any)
}

fn through_deref(text: Cc<String>) -> Cc<str> {
    unsize!(text)
}

fn other_pointer(local: Cc<u8>) -> cyclecut::sync::Cc<dyn Debug> {
    unsize!(local)
}

fn main() {}

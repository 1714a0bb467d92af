//! The procedures that are written in Rust, in one table for each kind of value.

mod collector;
mod general;
mod lists;
mod numbers;
mod stateful;
mod strings;
mod vectors;

use super::value::Primitive;

pub fn all() -> impl Iterator<Item = &'static Primitive> {
    let tables = [
        collector::TABLE,
        general::TABLE,
        lists::TABLE,
        numbers::TABLE,
        stateful::TABLE,
        strings::TABLE,
        vectors::TABLE,
    ];
    tables.into_iter().flatten()
}

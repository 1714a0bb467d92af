//! What the models of all heaps share.
//!
//! Each model has a `run(bytes)`, which decodes the bytes as a program, runs it, and panics if the
//! heap departs from plain reachability. The heap's property test calls it with seeded random
//! bytes, and its target in `fuzz/` with libFuzzer's.
#![allow(dead_code, reason = "each model uses its own part")]

pub(crate) mod program;
#[cfg(test)]
pub(crate) mod property;
pub(crate) mod traps;

/// For each of `len` vertices, whether a path leads to it from `roots`.
pub(crate) fn reach<E: IntoIterator<Item = usize>>(
    len: usize,
    roots: impl IntoIterator<Item = usize>,
    edges: impl Fn(usize) -> E,
) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; len], Vec::with_capacity(len));
    pending.extend(roots);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            pending.extend(edges(id));
        }
    }
    reached
}

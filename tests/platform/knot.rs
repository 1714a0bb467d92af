//! Objects whose drops can be counted from another thread.

use std::cell::RefCell;
use std::sync::Arc;

use cyclecut::{Cc, Trace, WeakMap};

/// Each live object holds a clone.
pub(crate) type Token = Arc<()>;
pub(crate) type Map = WeakMap<Knot, Cc<Knot>>;

#[derive(Trace)]
pub(crate) struct Knot(RefCell<Option<Cc<Knot>>>, Token);

pub(crate) fn single(token: &Token) -> Cc<Knot> {
    Cc::new(Knot(RefCell::default(), token.clone()))
}

pub(crate) fn cycle(token: &Token) -> Cc<Knot> {
    let (first, second) = (single(token), single(token));
    second.0.replace(Some(first.clone()));
    first.0.replace(Some(second));
    first
}

/// A map, and the key of its one entry.
pub(crate) fn map_and_key(token: &Token) -> (Map, Cc<Knot>) {
    let (mut map, key) = (WeakMap::new(), single(token));
    map.insert(&key, single(token));
    (map, key)
}

/// Makes, when it is dropped, a chain that is too long to drop by recursion, and a map.
pub(crate) struct Latecomer(pub(crate) Token);

impl Drop for Latecomer {
    fn drop(&mut self) {
        let link = |next| Some(Cc::new(Knot(RefCell::new(next), self.0.clone())));
        drop((0..100).fold(None, |next, _| link(next)));
        let (map, key) = map_and_key(&self.0);
        assert!(map.contains_key(&key));
        cyclecut::collect_thread_cycles();
    }
}

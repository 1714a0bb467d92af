//! Collections of a weak map's entries while the allocator runs out.

use cyclecut::{Cc, Trace, WeakMap, collect_thread_cycles, collect_thread_step};

use crate::allocator::{at_each_allocation, rationed, starved};

const WAYS: [fn(); 2] = [
    || _ = collect_thread_cycles(),
    || while !collect_thread_step(3).finished {},
];

/// Ten keys, whose values each point at their own key and the next. Returns the sixth.
fn chain<K: Trace>(map: &mut WeakMap<K, Cc<Vec<Cc<K>>>>, key: fn() -> K) -> Cc<K> {
    let keys = [(); 10].map(|()| Cc::new(key()));
    for (index, key) in keys.iter().enumerate() {
        map.insert(
            key,
            Cc::new(keys[index..].iter().take(2).cloned().collect()),
        );
    }
    keys[5].clone()
}

#[test]
fn tracked_keys_need_no_memory() {
    for collect in WAYS {
        let mut map = WeakMap::new();
        let _kept = chain(&mut map, || None::<Box<dyn Trace>>);
        starved(collect);
        assert_eq!(map.len(), 5);
    }
}

#[test]
fn untracked_keys_wait_for_memory() {
    for collect in WAYS {
        let refusals = at_each_allocation(|grants| {
            let mut map = WeakMap::new();
            let _kept = chain(&mut map, || 0);
            let ((), refused) = rationed(grants, collect);
            assert!(map.len() >= 5);
            collect();
            assert_eq!(map.len(), 5);
            refused
        });
        assert!(refusals > 0);
    }
}

//! Dropping a space whose cycles keep each other through pointers that are not traced.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use cyclecut::Trace;
use cyclecut::sync::{Cc, ObjectSpace};

use crate::node::Probe;

#[derive(Trace)]
struct Task {
    traced: Mutex<Vec<Cc<Task>>>,
    probe: Probe,
    #[trace(skip)]
    hidden: Mutex<Option<Cc<Task>>>,
    #[trace(skip)]
    counts: Arc<[AtomicUsize; 2]>,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.counts[1].fetch_add(1, Relaxed);
        drop(self.hidden.get_mut().unwrap().clone());
    }
}

/// Chains rings of two in the order of `place`, and returns how often an object was traced.
fn traces_per_object(links: usize, place: fn(usize, usize) -> usize, traced_too: bool) -> usize {
    let (space, counts) = (ObjectSpace::new(), Arc::<[AtomicUsize; 2]>::default());
    let task = || {
        let traces = counts.clone();
        space.create(Task {
            traced: Mutex::default(),
            probe: Probe(Box::new(move || _ = traces[0].fetch_add(1, Relaxed))),
            hidden: Mutex::default(),
            counts: counts.clone(),
        })
    };
    let ring = |_| {
        let (first, second) = (task(), task());
        second.traced.lock().unwrap().push(first.clone());
        first.traced.lock().unwrap().push(second);
        first
    };
    let rings: Vec<_> = (0..links).map(ring).collect();
    for link in 1..links {
        let (from, to) = (&rings[place(link - 1, links)], &rings[place(link, links)]);
        *from.hidden.lock().unwrap() = Some(to.clone());
        if traced_too {
            from.traced.lock().unwrap().push(to.clone());
        }
    }
    drop((rings, space));
    assert_eq!(counts[1].load(Relaxed), 2 * links);
    counts[0].load(Relaxed).div_ceil(2 * links)
}

#[test]
fn a_chain_in_any_order_ends_in_linear_time() {
    let orders: [fn(usize, usize) -> usize; 3] = [
        |link, _| link,
        |link, links| links - 1 - link,
        |link, links| link * 37 % links,
    ];
    for links in if cfg!(miri) { [5, 10] } else { [200, 2000] } {
        for (order, traced_too) in orders.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let traces = traces_per_object(links, order, traced_too);
            assert!(traces <= 5, "{traces} traces each for {links} links");
        }
    }
}

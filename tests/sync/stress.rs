//! Threads rewire one graph at random while all of them, and one more, collect.

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};
use std::{mem, thread};

use cyclecut::Trace;
use cyclecut::sync::{Cc, ObjectSpace, Weak};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

const WORKERS: usize = 3;
const STEPS: usize = if cfg!(miri) { 100 } else { 40_000 };

/// ThreadSanitizer cannot see a thread wait for a lock of std's, or for a `OnceLock`.
fn uses_std_locks() -> bool {
    option_env!("CYCLECUT_CHECKED") != Some("thread")
}

type Link = Option<Cc<Node>>;

#[derive(Trace)]
struct Node {
    mutex: Mutex<Link>,
    rw_lock: parking_lot::RwLock<Link>,
    once: OnceLock<Cc<Node>>,
    fixed: Link,
    #[trace(skip)]
    id: usize,
    #[trace(skip)]
    ledger: Arc<Ledger>,
}

struct Ledger {
    made: AtomicUsize,
    drops: Vec<AtomicU8>,
}

impl Drop for Node {
    fn drop(&mut self) {
        self.ledger.drops[self.id].fetch_add(1, SeqCst);
    }
}

impl Node {
    fn check(&self) {
        assert_eq!(
            self.ledger.drops[self.id].load(SeqCst),
            0,
            "dropped while reachable"
        );
    }

    /// Changes no count.
    fn swap(&self, in_mutex: bool, link: Link) -> Link {
        self.check();
        match in_mutex && uses_std_locks() {
            true => mem::replace(&mut self.mutex.lock().unwrap(), link),
            false => mem::replace(&mut self.rw_lock.write(), link),
        }
    }

    fn follow(&self, edge: u8) -> Link {
        match edge {
            0 if uses_std_locks() => self.mutex.lock().unwrap().clone(),
            0 | 1 => self.rw_lock.read().clone(),
            2 => self.once.get().cloned(),
            _ => self.fixed.clone(),
        }
    }
}

struct Graph {
    space: ObjectSpace,
    ledger: Arc<Ledger>,
    /// How pointers pass from thread to thread.
    exchange: parking_lot::Mutex<(Link, Weak<Node>)>,
    collected: AtomicUsize,
}

impl Graph {
    fn node(&self, fixed: Link) -> Cc<Node> {
        self.space.create(Node {
            mutex: Mutex::default(),
            rw_lock: parking_lot::RwLock::default(),
            once: OnceLock::new(),
            fixed,
            id: self.ledger.made.fetch_add(1, SeqCst),
            ledger: self.ledger.clone(),
        })
    }

    fn collect(&self) {
        self.collected
            .fetch_add(self.space.collect_cycles(), SeqCst);
    }

    fn work(&self, seed: u8) {
        let mut rng = SmallRng::seed_from_u64(seed.into());
        let mut roots = [(); 4].map(|()| self.node(None));
        for _ in 0..STEPS {
            let (a, b) = (rng.random_range(0..4), rng.random_range(0..4));
            let found = match rng.random_range(0..100) {
                0..15 => Some(self.node(rng.random_bool(0.3).then(|| roots[b].clone()))),
                15..35 => roots[a].swap(rng.random(), Some(roots[b].clone())),
                35..60 => {
                    let (from, to): (&Node, &Node) = (&roots[a], &roots[b]);
                    let mut link = None;
                    for _ in 0..4 {
                        link = to.swap(rng.random(), from.swap(rng.random(), link));
                    }
                    link
                }
                60..80 => roots[a].follow(rng.random_range(0..4)),
                80..83 if uses_std_locks() => roots[a].once.set(roots[b].clone()).err(),
                83..88 => self.exchange.lock().0.replace(roots[b].clone()),
                88..97 => {
                    let weak = Cc::downgrade(&roots[b]);
                    let weak = mem::replace(&mut self.exchange.lock().1, weak);
                    weak.upgrade()
                }
                97..99 => Cc::get_mut(&mut roots[a]).and_then(|node| node.fixed.take()),
                _ => {
                    if rng.random_bool(0.1) {
                        self.collect();
                    }
                    None
                }
            };
            if let Some(node) = found {
                roots[a] = node;
            }
            roots.iter().for_each(|root| root.check());
        }
    }
}

#[test]
fn every_object_drops_once_and_none_while_reachable() {
    // With the ballast, each collection is a survey first.
    for (seed, ballast) in [(0, 0), (10, 0), (20, if cfg!(miri) { 10 } else { 1100 })] {
        let drops = (0..ballast + WORKERS * (STEPS + 4))
            .map(|_| AtomicU8::new(0))
            .collect();
        let ledger = Arc::new(Ledger {
            made: AtomicUsize::new(0),
            drops,
        });
        let graph = &Graph {
            space: ObjectSpace::new(),
            ledger: ledger.clone(),
            exchange: parking_lot::Mutex::default(),
            collected: AtomicUsize::new(0),
        };
        let ballast: Vec<_> = (0..ballast).map(|_| graph.node(None)).collect();
        thread::scope(|scope| {
            let workers: Vec<_> = (seed..)
                .take(WORKERS)
                .map(|seed| scope.spawn(move || graph.work(seed)))
                .collect();
            while !workers.iter().all(|worker| worker.is_finished()) {
                graph.collect();
            }
            // The end of a scope is also hidden from ThreadSanitizer.
            workers
                .into_iter()
                .for_each(|worker| worker.join().unwrap());
        });
        assert!(cfg!(miri) || graph.collected.load(SeqCst) > 0);
        drop((ballast, mem::take(&mut *graph.exchange.lock())));
        graph.collect();
        assert_eq!(graph.space.count_tracked(), 0);
        let made = &ledger.drops[..ledger.made.load(SeqCst)];
        assert!(
            made.iter().all(|drops| drops.load(SeqCst) == 1),
            "seed {seed}"
        );
    }
}

//! gcmodule's threaded names.

use std::sync::Mutex;

use cyclecut::{ThreadedCc, ThreadedCcRef, ThreadedObjectSpace, Trace};

#[derive(Trace, Default)]
struct Peer(Mutex<Vec<Box<dyn Trace + Send + Sync>>>);

#[test]
fn a_program_for_gcmodule_runs() {
    let space = ThreadedObjectSpace::default();
    let peer: ThreadedCc<Peer> = space.create(Peer::default());
    let weak = peer.downgrade();
    let worker = std::thread::spawn(move || {
        let borrowed: ThreadedCcRef<'_, Peer> = peer.borrow();
        borrowed.0.lock().unwrap().push(Box::new(peer.clone()));
        (peer.strong_count(), peer.weak_count())
    });
    assert_eq!(worker.join().unwrap(), (2, 1));
    assert_eq!((space.count_tracked(), space.collect_cycles()), (1, 1));
    assert!(weak.upgrade().is_none());
}

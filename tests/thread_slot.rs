//! The default space of a program without `std`. CI also runs this with that feature off.
#![cfg(feature = "derive")]

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Once;

use cyclecut::{Acyclic, Cc, ThreadSlot, Trace, collect_thread_cycles, collect_thread_if_due};

thread_local!(static SLOT: &'static ThreadSlot = Box::leak(Box::default()));

#[derive(Default, Trace)]
struct Node(RefCell<Option<Cc<Node>>>, Rc<()>);

fn abandon(token: &Rc<()>) {
    let node = Cc::new(Node(RefCell::default(), token.clone()));
    node.0.replace(Some(node.clone()));
}

fn on_a_thread(test: fn()) {
    static START_UP: Once = Once::new();
    START_UP.call_once(|| {
        if !cfg!(feature = "std") {
            let panic = std::panic::catch_unwind(Cc::<Node>::default).err().unwrap();
            assert!(
                panic
                    .downcast_ref::<&str>()
                    .unwrap()
                    .contains("set_thread_slot")
            );
        }
        // SAFETY: each thread has a slot of its own.
        unsafe { cyclecut::set_thread_slot(|| SLOT.with(|slot| *slot)) };
    });
    let thread = std::thread::Builder::new().stack_size(128 * 1024);
    thread.spawn(test).unwrap().join().unwrap();
}

#[test]
fn the_usual_calls_work() {
    on_a_thread(|| {
        let token = Rc::new(());
        abandon(&token);
        assert_eq!(collect_thread_cycles(), 1);
        for _ in 0..10_000 {
            abandon(&token);
            collect_thread_if_due();
        }
        assert!(Rc::strong_count(&token) < 3000);
        let nodes: Cc<[Node]> = (0..3).map(|_| Node::default()).collect();
        assert_eq!(nodes.len(), 3);
    });
}

#[test]
fn an_untracked_chain_does_not_recurse() {
    #[derive(Acyclic)]
    struct Link(Option<Cc<Link>>, Rc<()>);

    on_a_thread(|| {
        let token = Rc::new(());
        drop((0..100_000).fold(None, |next, _| Some(Cc::new(Link(next, token.clone())))));
        assert_eq!(Rc::strong_count(&token), 1);
    });
}

#[test]
#[cfg(not(feature = "std"))]
fn clearing_a_slot_collects_and_leaves_it_fit_for_use() {
    on_a_thread(|| {
        let token = Rc::new(());
        let survivor = Cc::new(Node(RefCell::default(), token.clone()));
        abandon(&token);
        // SAFETY: it is this thread's.
        unsafe { SLOT.with(|slot| slot.clear()) };
        assert_eq!(Rc::strong_count(&token), 2);
        abandon(&token);
        drop(survivor);
        assert_eq!((collect_thread_cycles(), Rc::strong_count(&token)), (1, 1));
    });
}

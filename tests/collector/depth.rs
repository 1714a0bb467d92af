//! Nothing recurses on the object graph.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, Trace, collect_thread_cycles, count_thread_tracked};

use crate::support::{CHECKED, World, finish_pass, on_small_stack, scaled};

const MILLION: usize = scaled(if CHECKED { 50_000 } else { 1_000_000 });

#[test]
fn a_list_of_a_million_is_dropped() {
    on_small_stack(|| {
        let mut head = Cc::new(RefCell::new(Vec::<Box<dyn Trace>>::new()));
        for _ in 0..MILLION {
            head = Cc::new(RefCell::new(vec![Box::new(head) as Box<dyn Trace>]));
        }
        drop(head);
        assert_eq!(count_thread_tracked(), 0);
    });
}

#[test]
fn an_untracked_list_of_a_million_is_dropped() {
    #[derive(Acyclic)]
    struct Link(Option<Cc<Link>>, Rc<()>);

    on_small_stack(|| {
        let token = Rc::new(());
        let head = (0..MILLION).fold(None, |next, _| Some(Cc::new(Link(next, token.clone()))));
        assert_eq!(
            (count_thread_tracked(), Rc::strong_count(&token)),
            (0, MILLION + 1)
        );
        drop(head);
        assert_eq!(Rc::strong_count(&token), 1);
    });
}

#[test]
fn a_ring_of_a_million_is_kept_then_collected() {
    on_small_stack(|| {
        let world = World::new();
        let ring = world.ring(MILLION);
        assert_eq!(collect_thread_cycles(), 0);
        drop(ring);
        assert_eq!(collect_thread_cycles(), MILLION);
        drop(world.ring(MILLION / 10));
        assert_eq!(finish_pass(1000), MILLION / 10);
    });
}

#[test]
fn shallow_drops_keep_the_order_of_rc() {
    macro_rules! order {
        ($pointer:ident) => {{
            #[derive(Trace)]
            #[trace(skip, tracking(force))]
            struct Tree(
                u32,
                Rc<RefCell<Vec<u32>>>,
                #[allow(dead_code)] Vec<$pointer<Tree>>,
            );

            impl Drop for Tree {
                fn drop(&mut self) {
                    self.1.borrow_mut().push(self.0);
                }
            }

            let log = Rc::<RefCell<Vec<u32>>>::default();
            let tree = |id, children| $pointer::new(Tree(id, log.clone(), children));
            let leaf = |id| tree(id, Vec::new());
            drop((0..30).fold(leaf(0), |deeper, n| {
                tree(n, vec![leaf(100 + n), deeper, leaf(200 + n)])
            }));
            log.take()
        }};
    }
    assert_eq!(order!(Cc), order!(Rc));
}

#[test]
fn a_list_whose_destructors_have_very_large_frames_is_dropped() {
    #[derive(Trace)]
    struct Link(Option<Cc<Link>>);

    impl Drop for Link {
        #[inline(never)]
        fn drop(&mut self) {
            let frame = std::hint::black_box([0_u8; 20_000]);
            let another = std::hint::black_box([0_u8; 20_000]);
            drop(self.0.take());
            std::hint::black_box((&frame, &another));
        }
    }

    let test = || {
        drop((0..scaled(5000)).fold(None, |next, _| Some(Cc::new(Link(next)))));
        assert_eq!(count_thread_tracked(), 0);
    };
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

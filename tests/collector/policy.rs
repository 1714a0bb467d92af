use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use cyclecut::{Cc, ExternalBytes, Policy, Trace, collect_thread_cycles, collect_thread_if_due};
use cyclecut::{count_thread_tracked, hold_thread_collection, set_thread_policy, thread_stats};

use crate::support::{Call, Node, World, panic_message, scaled};

#[test]
fn by_default_nothing_runs_unless_asked() {
    let world = World::new();
    drop(world.ring(2));
    assert_eq!(collect_thread_if_due(), 0);
    (0..5000).for_each(|_| drop(world.ring(2)));
    assert_eq!((world.drops(), thread_stats().collections), (0, 0));
    assert_eq!(collect_thread_if_due(), 10_002);
}

#[test]
fn stress_collects_at_every_chance_unless_held() {
    set_thread_policy(Policy::stress());
    let world = World::new();
    drop(world.ring(2));
    let (outer, inner) = (hold_thread_collection(), hold_thread_collection());
    drop(outer);
    let _first = world.node();
    assert_eq!((collect_thread_if_due(), world.drops()), (0, 0));
    assert_eq!(collect_thread_cycles(), 2);
    drop((world.ring(3), inner));
    let _second = world.node();
    assert_eq!(world.drops(), 5);
    drop(world.ring(1));
    assert_eq!(collect_thread_if_due(), 1);
}

#[test]
fn untracked_objects_start_no_collection() {
    set_thread_policy(Policy::stress());
    let _kept: Vec<_> = (0..5000)
        .map(|n| (Cc::new(n), Cc::<str>::from("text")))
        .collect();
    assert_eq!(thread_stats().collections, 0);
}

#[test]
fn work_is_linear_while_a_live_heap_grows() {
    let largest = if crate::support::CHECKED {
        30_000
    } else {
        1_000_000
    };
    for nodes in [10_000, 100_000, largest].map(scaled) {
        let thread = std::thread::spawn(move || {
            set_thread_policy(Policy::automatic());
            let world = World::new();
            let _live = world.ring(nodes);
            cyclecut::with_thread_object_space(cyclecut::ObjectSpace::leak);
            world.traces.get()
        });
        let traces = thread.join().unwrap();
        assert!(
            traces <= 9 * nodes && (cfg!(miri) || traces >= nodes),
            "{traces} for {nodes}"
        );
    }
}

#[test]
#[cfg_attr(miri, ignore = "the bound is for a heap much larger than a generation")]
fn garbage_that_grew_old_is_found_before_the_heap_doubles() {
    const LIVE: usize = 40_000;
    set_thread_policy(Policy::automatic());
    let world = World::new();
    let mut window = VecDeque::new();
    let mut peak = 0;
    for _ in 0..4 * LIVE {
        window.push_back(world.ring(2));
        if window.len() > LIVE / 2 {
            window.pop_front();
        }
        peak = peak.max(count_thread_tracked());
    }
    assert!(peak <= 2 * LIVE + 4096, "{peak}");
}

#[test]
#[cfg_attr(miri, ignore = "needs many generations")]
fn old_garbage_is_found_even_if_the_heap_stops_growing() {
    set_thread_policy(Policy::automatic());
    let world = World::new();
    let old = world.ring(20_000);
    collect_thread_cycles();
    drop(old);
    (0..200_000).for_each(|_| drop(world.ring(1)));
    assert!(count_thread_tracked() < 3000);
}

#[test]
fn external_memory_brings_collections_forward() {
    #[derive(Trace)]
    struct Buffer(RefCell<Option<Cc<Buffer>>>, ExternalBytes, Rc<()>);

    for live in [1, 20] {
        set_thread_policy(Policy::automatic());
        let token = Rc::new(());
        let mut window = VecDeque::new();
        for _ in 0..500 {
            let buffer = Cc::new(Buffer(
                RefCell::default(),
                ExternalBytes::new(1 << 20),
                token.clone(),
            ));
            buffer.0.replace(Some(buffer.clone()));
            window.push_front(buffer);
            window.truncate(live);
            assert!(Rc::strong_count(&token) - 1 <= 2 * live + 2);
        }
    }
}

#[test]
fn a_new_value_is_dropped_if_the_collection_before_it_panics() {
    fn check(create: impl Fn(Node) -> Cc<Node>) {
        let (garbage, fresh) = (World::new(), World::new());
        let node = create(garbage.value());
        node.link(&node);
        garbage.on(|call, _| assert!(call != Call::Drop, "in a destructor"));
        drop(node);
        assert!(panic_message(|| create(fresh.value())).contains("in a destructor"));
        assert_eq!((garbage.drops(), fresh.drops()), (1, 1));
    }

    set_thread_policy(Policy::stress());
    check(Cc::new);
    let space = cyclecut::ObjectSpace::new();
    space.set_policy(Policy::stress());
    check(|value| space.create(value));
}

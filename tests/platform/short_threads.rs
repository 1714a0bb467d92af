//! A thread that ends gives back all its memory.

use std::any::Any;
use std::sync::LazyLock;

use cyclecut::Cc;

use crate::allocator::{held_bytes, system_bytes, take_turn};
use crate::knot::{Latecomer, Token, cycle, map_and_key};
use crate::thread_exit::survivors;

const THREADS: usize = 2000;

type Make = fn(&Token) -> [Box<dyn Any>; 2];

/// What each thread leaves with the global allocator and with `malloc`, in bytes. The test
/// harness allocates a little meanwhile, which rounds to nothing.
fn left_by_each(make: Make) -> [usize; 2] {
    let run = |threads| {
        (0..threads)
            .map(|n| survivors(n as u8, make))
            .sum::<usize>()
    };
    run(4);
    let before = [held_bytes(), system_bytes()];
    assert_eq!(run(THREADS), 0);
    let after = [held_bytes(), system_bytes()];
    [0, 1].map(|n| after[n].saturating_sub(before[n]) / THREADS)
}

#[track_caller]
fn leaves_nothing(make: Make) {
    // Where thread-locals are keys, std can leave a thread's handle behind.
    static LEFT_BY_STD: LazyLock<[usize; 2]> =
        LazyLock::new(|| left_by_each(|_| [Box::new(1), Box::new(2)]));

    let _turn = take_turn();
    let (by_std, left) = (*LEFT_BY_STD, left_by_each(make));
    // The least that can leak is a word, or a chunk of `malloc`'s.
    let is_noise = left[0] < by_std[0] + size_of::<usize>() && left[1] < by_std[1] + 32;
    assert!(
        is_noise,
        "each thread left {left:?} bytes, and std {by_std:?}"
    );
}

#[test]
fn untracked_objects() {
    leaves_nothing(|_| [Box::new(Cc::new(1)), Box::new(Cc::<str>::from("text"))]);
}

#[test]
fn cycles() {
    leaves_nothing(|token| {
        drop(cycle(token));
        [Box::new(cycle(token)), Box::new(cycle(token))]
    });
}

#[test]
fn weak_maps() {
    leaves_nothing(|token| {
        let (map, key) = map_and_key(token);
        [Box::new(map), Box::new(key)]
    });
}

#[test]
fn objects_that_destructors_make() {
    leaves_nothing(|token| [Box::new(Latecomer(token.clone())), Box::new(cycle(token))]);
}

#[test]
#[cfg(feature = "sync")]
fn shared_spaces() {
    use std::sync::Mutex;

    use cyclecut::sync::{Cc, ObjectSpace};

    #[derive(cyclecut::Trace)]
    struct Knot(Mutex<Option<Cc<Knot>>>, Token);

    leaves_nothing(|token| {
        let space = ObjectSpace::new();
        let knot = || space.create(Knot(Mutex::default(), token.clone()));
        let (kept, abandoned) = (knot(), knot());
        *abandoned.0.lock().unwrap() = Some(abandoned.clone());
        drop(abandoned);
        assert_eq!(space.collect_cycles(), 1);
        [Box::new(kept), Box::new(space)]
    });
}

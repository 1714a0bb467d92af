//! Times snapshots and their exports at two sizes, to show whether they are linear.
//!
//! It is apart from the harness, whose figures are taken with the feature `inspect` off.

use std::cell::RefCell;
use std::hint::black_box;
use std::io::sink;
use std::time::Instant;

use cyclecut::inspect::{Snapshot, snapshot};
use cyclecut::{Cc, Trace, collect_thread_cycles};

const LARGE: usize = 1_000_000;
const SMALL: usize = LARGE / 16;
const ROUNDS: usize = 5;

#[derive(Default, Trace)]
struct Node(RefCell<Vec<Cc<Node>>>);

/// Given a snapshot, and the deepest live object in it.
type Work = fn(&Snapshot, &Cc<Node>);

#[rustfmt::skip]
const ROWS: [(&str, Work); 6] = [
    ("`snapshot`", |_, _| _ = black_box(snapshot())),
    ("`census`", |taken, _| _ = black_box(taken.census())),
    ("`why_alive`", |taken, node| _ = black_box(taken.why_alive(node))),
    ("`garbage`", |taken, _| _ = black_box(taken.garbage())),
    ("`write_dot`", |taken, _| taken.write_dot(sink()).expect("a sink takes all")),
    ("`write_heapsnapshot`", |taken, _| taken.write_heapsnapshot(sink()).expect("a sink takes all")),
];

/// A binary tree whose nodes also point at their parents. Returns its root and its last leaf.
fn tree(len: usize) -> (Cc<Node>, Cc<Node>) {
    let nodes: Vec<Cc<Node>> = (0..len).map(|_| Cc::default()).collect();
    for (index, child) in nodes.iter().enumerate().skip(1) {
        let parent = &nodes[(index - 1) / 2];
        parent.0.borrow_mut().push(child.clone());
        child.0.borrow_mut().push(parent.clone());
    }
    (nodes[0].clone(), nodes[len - 1].clone())
}

/// Each row's nanoseconds per object, on a heap of which half is garbage.
fn measure(len: usize) -> [f64; ROWS.len()] {
    let (root, leaf) = tree(len / 2);
    drop(tree(len / 2));
    let taken = snapshot();
    let times = ROWS.map(|(_, work)| {
        let start = Instant::now();
        work(&taken, &leaf);
        start.elapsed().as_nanos() as f64 / len as f64
    });
    drop((root, leaf));
    assert_eq!(taken.objects().count(), len);
    assert_eq!(collect_thread_cycles(), len);
    times
}

fn main() {
    // `cargo test --all-targets` runs this program too, but without `--bench`.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let rounds: Vec<[[f64; ROWS.len()]; 2]> =
        (0..ROUNDS).map(|_| [LARGE, SMALL].map(measure)).collect();
    println!("| per object | of a million | of 1/16 as many | ratio |");
    println!("| --- | ---: | ---: | ---: |");
    for (row, (name, _)) in ROWS.iter().enumerate() {
        let [large, small] = [0, 1].map(|size| {
            let times = rounds.iter().map(|round| round[size][row]);
            times.fold(f64::INFINITY, f64::min)
        });
        let ratio = large / small;
        println!("| {name} | {large:.1} ns | {small:.1} ns | {ratio:.2} |");
    }
}

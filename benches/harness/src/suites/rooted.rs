//! The rooted heap beside gc-arena, and beside `Box` for what plain pointers cost.

use std::hint::black_box;

use cyclecut::rooted::{self as gc, GcCtx, Rooted, UninitRoot, let_root};
use gc_arena::{Arena, Collect, Mutation, Rootable};

use crate::measure::{median_sample, nanoseconds};
use crate::settings::Settings;
use crate::stamp;
use crate::suite::Unit::Nanoseconds;
use crate::suite::{Against, Column, Row, Suite};

pub(super) fn suite(settings: Settings) -> Suite {
    let columns = [
        Column::ours(Ours::NAME),
        Column::yardstick(Boxes::NAME),
        Column::peer(GcArena::NAME),
    ];
    let depth = settings.scaled(1 << 14).ilog2();
    let large = settings.scaled(1 << 19).ilog2();
    let rows = [
        Row::new(
            "trees",
            "binary trees, each at its own pace, per node",
            Nanoseconds,
        )
        .cells(stamp!(trees(depth, Pace::Own) for Ours, Boxes, GcArena))
        .target(Ours::NAME, Against::BestPeer, 0.8),
        Row::new(
            "trees-in-step",
            "binary trees, collecting at the same points, per node",
            Nanoseconds,
        )
        .cells(stamp!(trees(depth, Pace::Fixed) for Ours, GcArena))
        .target(Ours::NAME, Against::BestPeer, 0.8),
        Row::new(
            "live",
            "collect a live tree of a million nodes, per node",
            Nanoseconds,
        )
        .cells(stamp!(live(large) for Ours, GcArena))
        .ratio(Ours::NAME, Against::BestPeer),
        Row::new(
            "read",
            "walk a tree that fits the cache, per node",
            Nanoseconds,
        )
        .cells(stamp!(read(8) for Ours, Boxes, GcArena))
        .ratio(Ours::NAME, Against::Column(Boxes::NAME)),
    ];
    rows.into_iter().fold(
        Suite::new("rooted", "Stack-rooted objects", columns),
        Suite::row,
    )
}

/// A heap that holds one long-lived tree.
trait Forest {
    const NAME: &str;

    /// Runs `work` on a new heap, then frees the heap.
    fn with_tree<R>(depth: u32, work: impl FnOnce(&mut dyn Session) -> R) -> R;
}

trait Session {
    /// Builds a tree, counts its nodes and lets it go.
    fn churn(&mut self, depth: u32) -> usize;
    /// Counts the nodes of the long-lived tree.
    fn count(&self) -> usize;
    fn collect_if_due(&mut self);
    /// Returns the number of objects left.
    fn collect(&mut self) -> usize;
}

#[derive(Clone, Copy)]
enum Pace {
    /// The contender is asked after each tree, and decides.
    Own,
    /// A full collection whenever the garbage is as large as the long-lived tree.
    Fixed,
}

fn nodes(depth: u32) -> usize {
    (2 << depth) - 1
}

/// One tree stays while many smaller ones come and go. Freeing everything is part of the time.
fn trees<F: Forest>(max_depth: u32, pace: Pace) -> f64 {
    let sample = || {
        let mut made = nodes(max_depth);
        let work = |session: &mut dyn Session| {
            let mut garbage = 0;
            for depth in (4..=max_depth).step_by(2) {
                for _ in 0..4 << (max_depth - depth) {
                    assert_eq!(session.churn(depth), nodes(depth));
                    made += nodes(depth);
                    garbage += nodes(depth);
                    match pace {
                        Pace::Own => session.collect_if_due(),
                        Pace::Fixed if garbage >= nodes(max_depth) => {
                            assert_eq!(session.collect(), nodes(max_depth));
                            garbage = 0;
                        }
                        Pace::Fixed => {}
                    }
                }
            }
            assert_eq!(session.count(), nodes(max_depth));
        };
        nanoseconds(|| F::with_tree(max_depth, work)) / made as f64
    };
    sample();
    median_sample(sample)
}

fn live<F: Forest>(depth: u32) -> f64 {
    F::with_tree(depth, |session| {
        session.collect();
        let time = median_sample(|| nanoseconds(|| assert_eq!(session.collect(), nodes(depth))));
        time / nodes(depth) as f64
    })
}

fn read<F: Forest>(depth: u32) -> f64 {
    const LAPS: usize = 100;
    F::with_tree(depth, |session| {
        let walk = || (0..LAPS).for_each(|_| assert_eq!(session.count(), nodes(depth)));
        median_sample(|| nanoseconds(walk)) / (LAPS * nodes(depth)) as f64
    })
}

#[gc::object]
struct Node {
    #[gc(ref)]
    left: Option<gc::Gc<Node>>,
    #[gc(ref)]
    right: Option<gc::Gc<Node>>,
}

impl Node {
    fn build(out: UninitRoot<'_, Self>, depth: u32) -> Rooted<'_, Self> {
        let child = || (depth > 0).then(|| gc::from_fn(move |out| Self::build(out, depth - 1)));
        out.init(Node! { left: child(), right: child() })
    }

    fn count(&self, gc: &GcCtx) -> usize {
        let count = |child: &gc::Gc<Self>| child.deref(gc).count(gc);
        1 + self.left.as_ref().map_or(0, count) + self.right.as_ref().map_or(0, count)
    }
}

struct Ours;

impl Forest for Ours {
    const NAME: &str = "cyclecut";

    fn with_tree<R>(depth: u32, work: impl FnOnce(&mut dyn Session) -> R) -> R {
        let gc = GcCtx::new();
        let_root!(in gc; out);
        work(&mut (&gc, Node::build(out, depth)))
    }
}

impl Session for (&GcCtx, Rooted<'_, Node>) {
    fn churn(&mut self, depth: u32) -> usize {
        let_root!(in self.0; out);
        black_box(Node::build(out, depth).deref(self.0)).count(self.0)
    }

    fn count(&self) -> usize {
        black_box(self.1.deref(self.0)).count(self.0)
    }

    fn collect_if_due(&mut self) {
        self.0.collect_if_due();
    }

    fn collect(&mut self) -> usize {
        self.0.collect();
        self.0.len()
    }
}

#[derive(Collect)]
#[collect(no_drop)]
struct ArenaNode<'gc> {
    left: Option<gc_arena::Gc<'gc, ArenaNode<'gc>>>,
    right: Option<gc_arena::Gc<'gc, ArenaNode<'gc>>>,
}

impl<'gc> ArenaNode<'gc> {
    fn build(mutation: &Mutation<'gc>, depth: u32) -> gc_arena::Gc<'gc, Self> {
        let child = || (depth > 0).then(|| Self::build(mutation, depth - 1));
        let (left, right) = (child(), child());
        gc_arena::Gc::new(mutation, Self { left, right })
    }

    fn count(&self) -> usize {
        1 + self.left.as_deref().map_or(0, Self::count)
            + self.right.as_deref().map_or(0, Self::count)
    }
}

type ArenaRoot = Rootable![gc_arena::Gc<'_, ArenaNode<'_>>];

struct GcArena(Arena<ArenaRoot>);

impl Forest for GcArena {
    const NAME: &str = "gc-arena";

    fn with_tree<R>(depth: u32, work: impl FnOnce(&mut dyn Session) -> R) -> R {
        work(&mut Self(Arena::new(|mutation| {
            ArenaNode::build(mutation, depth)
        })))
    }
}

impl Session for GcArena {
    fn churn(&mut self, depth: u32) -> usize {
        self.0
            .mutate(|mutation, _| black_box(ArenaNode::build(mutation, depth)).count())
    }

    fn count(&self) -> usize {
        self.0.mutate(|_, tree| black_box(tree).count())
    }

    fn collect_if_due(&mut self) {
        self.0.collect_debt();
    }

    fn collect(&mut self) -> usize {
        self.0.finish_cycle();
        self.0.metrics().total_gc_count()
    }
}

struct Boxes {
    left: Option<Box<Boxes>>,
    right: Option<Box<Boxes>>,
}

impl Boxes {
    fn build(depth: u32) -> Box<Self> {
        let child = || (depth > 0).then(|| Self::build(depth - 1));
        let (left, right) = (child(), child());
        Box::new(Self { left, right })
    }

    fn nodes(&self) -> usize {
        1 + self.left.as_deref().map_or(0, Self::nodes)
            + self.right.as_deref().map_or(0, Self::nodes)
    }
}

impl Forest for Boxes {
    const NAME: &str = "Box";

    fn with_tree<R>(depth: u32, work: impl FnOnce(&mut dyn Session) -> R) -> R {
        work(&mut *Self::build(depth))
    }
}

impl Session for Boxes {
    fn churn(&mut self, depth: u32) -> usize {
        black_box(Self::build(depth)).nodes()
    }

    fn count(&self) -> usize {
        black_box(self).nodes()
    }

    fn collect_if_due(&mut self) {}

    fn collect(&mut self) -> usize {
        self.nodes()
    }
}

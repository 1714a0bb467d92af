//! The model of `Cc`: what each kind of collection must free, on top of the checks in `counted`.

#[path = "../common/mod.rs"]
mod common;
#[path = "../counted/mod.rs"]
mod counted;
mod heap;

use std::rc::Rc;

use cyclecut::{ObjectSpace, Policy};

use common::program::{Line, decode};
use common::traps::Events;
use counted::graph::Debtor;
use counted::mutation::Scene;
use counted::node::ballast;
use counted::world::{CALLS, Op, World};
use heap::Op::{Full, IfDue, Step, Young};
use heap::Space;

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Idle,
    /// It owes what was garbage when it began.
    Running,
    /// A callback may have begun or ended one, or a panic cut it short.
    Unknown,
}

struct Model {
    world: Rc<World>,
    /// No collection has seen this id or a later one.
    first_young: usize,
    /// And every earlier one is old.
    knows_ages: bool,
    pass: Pass,
}

impl Model {
    fn made(&self) -> usize {
        self.world.graph().vertices.len()
    }

    /// The objects below `made` are old now.
    fn age(&mut self, made: usize) {
        (self.first_young, self.knows_ages) = (made, true);
    }

    /// A trial takes in what a callback makes meanwhile if it finds an edge there, so that may be old.
    fn age_after_trial(&mut self, made: usize) {
        (self.first_young, self.knows_ages) = (self.made(), made == self.made());
    }

    fn lose_track(&mut self) {
        (self.first_young, self.knows_ages) = (self.made(), false);
        self.pass = Pass::Unknown;
    }

    fn collect<R>(&mut self, collect: impl FnOnce(&ObjectSpace) -> R) -> (Option<R>, Events) {
        let space = &self.world.space;
        space.is_collecting.set(true);
        let (result, events) = self.world.line(|| space.with(collect));
        space.is_collecting.set(false);
        if events.panicked {
            self.lose_track();
        }
        (result, events)
    }

    fn collect_all(&mut self) {
        let (made, before) = (self.made(), self.world.population());
        self.world.graph().charge(Debtor::Collection, 0);
        if let (Some(freed), events) = self.collect(ObjectSpace::collect_cycles) {
            self.world.graph().assert_paid(Debtor::Collection);
            assert!(events.sprung || freed == before - self.world.population());
            self.age_after_trial(made);
            self.pass = Pass::Idle;
        }
    }

    fn collect_young(&mut self) {
        let (made, old) = (self.made(), self.first_young);
        self.world.graph().charge(Debtor::Collection, old);
        if self.collect(ObjectSpace::collect_young).0.is_some() {
            self.world.graph().assert_paid(Debtor::Collection);
            self.age_after_trial(made);
        }
    }

    fn step(&mut self, budget: usize) {
        match self.pass {
            Pass::Idle => {
                self.world.graph().charge(Debtor::Pass, 0);
                self.age(self.made());
                self.pass = Pass::Running;
            }
            Pass::Running => {}
            Pass::Unknown => self.lose_track(),
        }
        let (step, _) = self.collect(|space| space.collect_step(budget));
        if step.is_some_and(|step| step.finished) {
            self.end_pass();
        }
    }

    fn end_pass(&mut self) {
        if self.pass == Pass::Running {
            self.world.graph().assert_paid(Debtor::Pass);
        }
        self.pass = Pass::Idle;
    }

    /// Any other operation, which collects only if it is the policy's chance to.
    fn perform(&mut self, op: Op) {
        let (world, made) = (self.world.clone(), self.made());
        let policy = world.space.policy.get();
        let is_stress = policy == Policy::stress();
        let is_chance = match op {
            Op::Heap(IfDue) => true,
            Op::New { .. } => policy != Policy::manual(),
            _ => false,
        } && world.space.hold.borrow().is_none();
        if is_chance {
            let old = if is_stress { 0 } else { self.first_young };
            world.graph().charge(Debtor::Collection, old);
        }

        let collections = || world.space.with(ObjectSpace::stats).collections;
        let before = collections();
        let (_, events) = world.line(|| world.perform(op, Scene::default()));
        if events.sprung {
            self.lose_track();
        } else if collections() == before {
            assert!(!(is_chance && is_stress), "stress did not collect");
        } else {
            assert!(is_chance, "a collection came unasked");
            world.graph().assert_paid(Debtor::Collection);
            // These heaps are so small that its step ends any pass in progress.
            self.end_pass();
            self.age(made);
        }
    }

    fn check_population(&self, ballast: usize) {
        let stats = self.world.space.with(ObjectSpace::stats);
        let tracked = self.world.space.with(ObjectSpace::count_tracked);
        assert_eq!(tracked, ballast + self.world.population());
        let unseen = &self.world.graph().vertices[self.first_young..];
        let young = unseen.iter().filter(|vertex| !vertex.dropped).count();
        assert!(stats.young == young || (stats.young > young && !self.knows_ages));
    }
}

fn run_in(space: Space, size: u8, lines: &[Line<Op>]) {
    let ballast: Vec<_> = ballast(size).map(|value| space.create(value)).collect();
    space.perform(Young);
    let mut model = Model {
        world: World::new(space),
        first_young: 0,
        knows_ages: true,
        pass: Pass::Idle,
    };
    for &line in lines {
        match line {
            Line::Arm(trap) => model.world.traps.arm(trap),
            Line::Do(Op::Heap(Full)) => model.collect_all(),
            Line::Do(Op::Heap(Young)) => model.collect_young(),
            Line::Do(Op::Heap(Step(budget))) => model.step(budget),
            Line::Do(op) => model.perform(op),
        }
        model.check_population(ballast.len());
    }
    model.world.let_go();
    model.collect_all();
    assert_eq!(model.world.population(), 0);
    model.check_population(ballast.len());
}

pub(crate) fn run(bytes: &[u8]) {
    let ([size, place, ..], lines) = decode(bytes, &CALLS, Op::decode);
    if place < 192 || cfg!(target_family = "wasm") {
        return run_in(Space::of_its_own(), size, &lines);
    }
    // A new thread's space remembers no earlier program.
    let thread = std::thread::spawn(move || run_in(Space::default(), size, &lines));
    if let Err(failure) = thread.join() {
        std::panic::resume_unwind(failure);
    }
}

#[test]
fn collections_agree_with_reachability() {
    common::property::check(600, 300, run);
}

#[test]
fn what_a_trace_makes_and_links_to_may_be_tried_at_once() {
    let program = [
        [192, 38, 86, 1, 0, 0],       // the thread's space
        [235, 180, 34, 123, 80, 34],  // in the next `trace`, make a node
        [235, 180, 153, 2, 227, 26],  // and link to it
        [220, 241, 27, 80, 183, 34],  // make a node
        [123, 80, 183, 34, 249, 131], // collect the young
    ];
    run(program.as_flattened());
}

//! Random programs, run against a model of the object graph.

use std::collections::{BTreeMap, BTreeSet};

use cyclecut::tiny::{Heap, Memory};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{spans, used};

const WORD: usize = size_of::<usize>();
const ROOTS: usize = 24;

/// Where a pointer goes: into a word of an object, or with `None` into a root.
type Place = (Option<Index>, Index);

#[derive(Clone, Debug)]
enum Step {
    Allocate {
        words: usize,
        place: Place,
    },
    AllocateAligned {
        place: Place,
    },
    Link {
        place: Place,
        to: Index,
        byte: Index,
    },
    Clear {
        place: Place,
    },
    Retire {
        object: Index,
    },
    Round {
        words: Option<usize>,
    },
    Sweep,
    Collect,
}

fn step() -> impl Strategy<Value = Step> {
    let index = any::<Index>;
    let place = move || (proptest::option::weighted(0.7, index()), index());
    let words = prop_oneof![12 => 1..6_usize, 4 => 1..70_usize, 1 => 100..400_usize];
    prop_oneof![
        60 => (words, place()).prop_map(|(words, place)| Step::Allocate { words, place }),
        3 => place().prop_map(|place| Step::AllocateAligned { place }),
        30 => (place(), index(), index())
            .prop_map(|(place, to, byte)| Step::Link { place, to, byte }),
        6 => place().prop_map(|place| Step::Clear { place }),
        8 => index().prop_map(|object| Step::Retire { object }),
        25 => proptest::option::weighted(0.85, 0..30_usize).prop_map(|words| Step::Round { words }),
        4 => Just(Step::Sweep),
        1 => Just(Step::Collect),
    ]
}

#[derive(Default)]
#[repr(align(128))]
struct Aligned([usize; 128 / WORD]);

struct Object<'heap> {
    actual: &'heap mut [usize],
    expected: Vec<usize>,
}

struct Model<'heap, const BLOCK: usize> {
    heap: Heap<'heap, BLOCK>,
    roots: [usize; ROOTS],
    /// By address. Only reachable objects are here between steps.
    objects: BTreeMap<usize, Object<'heap>>,
    may_sweep: bool,
}

impl<'heap, const BLOCK: usize> Model<'heap, BLOCK> {
    fn run(&mut self, step: &Step) {
        match *step {
            Step::Allocate { words, place } => match self.heap.allocate_array(words) {
                Some(actual) => self.adopt(actual, place),
                None => assert!(self.largest_free_span() < words * WORD),
            },
            Step::AllocateAligned { place } => match self.heap.allocate_object::<Aligned>() {
                Some(aligned) => {
                    assert_eq!(aligned.0.as_ptr().addr() % 128, 0);
                    self.adopt(&mut aligned.0, place);
                }
                None => assert!(self.largest_free_span() < 256 - BLOCK),
            },
            Step::Link { place, to, byte } => {
                if let Some(to) = self.pick(to) {
                    self.store(
                        place,
                        to + byte.index(size_of_val(self.objects[&to].actual)),
                    );
                }
            }
            Step::Clear { place } => self.store(place, 0),
            Step::Retire { object } => self.retire(object),
            Step::Round { .. } if !self.heap.is_marking() => self.heap.mark_start(&[&self.roots]),
            Step::Round { words: None } => self.may_sweep |= self.heap.mark_round(),
            Step::Round { words: Some(n) } => self.may_sweep |= self.heap.mark_round_bounded(n),
            Step::Sweep => self.sweep(),
            Step::Collect => self.collect(),
        }
        self.forget_unreachable();
    }

    fn pick(&self, index: Index) -> Option<usize> {
        self.objects
            .keys()
            .nth(index.index(self.objects.len().max(1)))
            .copied()
    }

    fn adopt(&mut self, actual: &'heap mut [usize], place: Place) {
        assert!(actual.iter().all(|&word| word == 0));
        let address = actual.as_ptr().addr();
        if let Some((before, object)) = self.objects.range(..address + size_of_val(actual)).last() {
            assert!(
                before + size_of_val(object.actual) <= address,
                "a live object was reused"
            );
        }
        // Too small to be an address, and different from the next object's.
        actual.fill(1 + address % 4093);
        self.store(place, address);
        let expected = actual.to_vec();
        self.objects.insert(address, Object { actual, expected });
    }

    fn store(&mut self, (object, slot): Place, word: usize) {
        if let Some(address) = object.and_then(|object| self.pick(object)) {
            let object = self.objects.get_mut(&address).unwrap();
            let slot = slot.index(object.expected.len());
            (object.actual[slot], object.expected[slot]) = (word, word);
            self.heap.mark_check(object.actual);
        } else {
            self.roots[slot.index(ROOTS)] = word;
            self.heap.mark_check(&self.roots);
        }
    }

    fn retire(&mut self, index: Index) {
        let Some(address) = self.pick(index) else {
            return;
        };
        let retired = self.objects.remove(&address).unwrap().actual;
        let bytes = address..address + size_of_val(retired);
        let before = used(&self.heap);
        unsafe { self.heap.retire_object(retired) };
        assert_eq!(
            before - used(&self.heap),
            bytes.len().next_multiple_of(BLOCK)
        );

        let objects = self.objects.values_mut();
        let words = objects.flat_map(|object| object.actual.iter_mut().chain(&mut object.expected));
        for word in words
            .chain(&mut self.roots)
            .filter(|word| bytes.contains(word))
        {
            *word = 0;
        }
    }

    fn sweep(&mut self) {
        if std::mem::take(&mut self.may_sweep) {
            unsafe { self.heap.sweep() };
        }
        self.check();
    }

    /// A whole collection leaves exactly the reachable objects.
    fn collect(&mut self) {
        while self.heap.is_marking() {
            self.may_sweep = self.heap.mark_round_bounded(usize::MAX);
            self.sweep();
        }
        unsafe { self.heap.gc(&[&self.roots]) };
        self.check();
        let sizes = self
            .objects
            .values()
            .map(|object| size_of_val(object.actual));
        let live: usize = sizes.map(|size| size.next_multiple_of(BLOCK)).sum();
        assert_eq!(used(&self.heap), live);
    }

    fn forget_unreachable(&mut self) {
        let mut reached = BTreeSet::new();
        let mut words = self.roots.to_vec();
        while let Some(word) = words.pop() {
            if let Some((&address, object)) = self.objects.range(..=word).next_back()
                && reached.insert(address)
            {
                words.extend(object.expected.iter().filter(|&&word| word > 4096));
            }
        }
        self.objects.retain(|address, _| reached.contains(address));
    }

    fn largest_free_span(&self) -> usize {
        let free = spans(&self.heap)
            .into_iter()
            .filter(|span| span.0 == "free");
        free.map(|span| span.1).max().unwrap_or(0)
    }

    fn check(&self) {
        for object in self.objects.values() {
            assert_eq!(object.actual, object.expected);
        }
        let spans = spans(&self.heap);
        assert!(
            !spans
                .windows(2)
                .any(|two| two[0].0 == "free" && two[1].0 == "free")
        );
        let in_use = spans.iter().filter(|span| span.0 != "free");
        assert_eq!(in_use.map(|span| span.1).sum::<usize>(), used(&self.heap));
    }
}

fn run_program<const BLOCK: usize>(buffer: &mut [u8], steps: &[Step]) {
    let heap = Heap::<BLOCK>::with_block_size(Memory::new(buffer));
    let (stats, drawing) = (heap.get_stats(), format!("{heap:?}"));
    let mut model = Model {
        heap,
        roots: [0; ROOTS],
        objects: BTreeMap::new(),
        may_sweep: false,
    };
    for step in steps {
        model.run(step);
    }
    model.collect();
    model.roots = [0; ROOTS];
    model.forget_unreachable();
    model.collect();
    assert_eq!(model.heap.get_stats(), stats);
    assert_eq!(format!("{:?}", model.heap), drawing);
    assert_eq!(spans(&model.heap), [("free".to_owned(), stats.total_bytes)]);
}

proptest! {
    #![proptest_config(Config {
        cases: 120,
        rng_seed: RngSeed::Fixed(0x7199),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    #[cfg_attr(miri, ignore = "scans under `&mut`, which needs assembly")]
    fn nothing_reachable_is_lost_and_everything_else_comes_back(
        len in prop_oneof![Just(256_usize), 256..4096_usize, 4096..150_000_usize],
        offset in 0..16_usize,
        steps in proptest::collection::vec(step(), 0..600),
    ) {
        let buffer = &mut vec![0xa5; offset + len][offset..];
        run_program::<8>(buffer, &steps);
        run_program::<16>(buffer, &steps);
        run_program::<64>(buffer, &steps);
    }
}

//! The model of the tiny heap, which calls no user code: every word of every reachable object.

mod common;

use std::collections::{BTreeMap, BTreeSet};

use cyclecut::tiny::{Heap, Memory};

use crate::support::{spans, used};
use common::program::{Line, choose, decode};

const WORD: usize = size_of::<usize>();
const ROOTS: usize = 24;

/// A point in any range, both of whose ends a byte can name.
#[derive(Clone, Copy, Debug)]
struct Index(u8);

impl Index {
    fn index(self, len: usize) -> usize {
        (usize::from(self.0) * len / 255).min(len - 1)
    }
}

/// Where a pointer goes: into a word of an object, or with `None` into a root.
type Place = (Option<Index>, Index);

#[derive(Clone, Copy, Debug)]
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

impl Step {
    fn decode([code, a, b, c]: [u8; 4]) -> Self {
        let place = ((a % 4 != 0).then_some(Index(a)), Index(b));
        let (to, byte, c) = (Index(c), Index(a ^ b.reverse_bits()), usize::from(c));
        let allocate = |words| Self::Allocate { words, place };
        let round = |words| Self::Round { words };
        let table = [
            (42, allocate(1 + c % 5)),
            (14, allocate(1 + c % 69)),
            (4, allocate(100 + c)),
            (3, Self::AllocateAligned { place }),
            (30, Self::Link { place, to, byte }),
            (6, Self::Clear { place }),
            (8, Self::Retire { object: to }),
            (21, round(Some(c % 30))),
            (4, round(None)),
            (4, Self::Sweep),
            (1, Self::Collect),
        ];
        choose(code, &table)
    }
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
            if let Some((&address, object)) = self.objects.range(..=word).next_back() {
                if reached.insert(address) {
                    words.extend(object.expected.iter().filter(|&&word| word > 4096));
                }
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

fn run_program<const BLOCK: usize>(buffer: &mut [u8], lines: &[Line<Step>]) {
    let heap = Heap::<BLOCK>::with_block_size(Memory::new(buffer));
    let (stats, drawing) = (heap.get_stats(), format!("{heap:?}"));
    let mut model = Model {
        heap,
        roots: [0; ROOTS],
        objects: BTreeMap::new(),
        may_sweep: false,
    };
    for line in lines {
        if let Line::Do(step) = line {
            model.run(step);
        }
    }
    model.collect();
    model.roots = [0; ROOTS];
    model.forget_unreachable();
    model.collect();
    assert_eq!(model.heap.get_stats(), stats);
    assert_eq!(format!("{:?}", model.heap), drawing);
    assert_eq!(spans(&model.heap), [("free".to_owned(), stats.total_bytes)]);
}

pub(crate) fn run(bytes: &[u8]) {
    let ([block, class, low, high, offset, _], lines) = decode(bytes, &[], Step::decode);
    let size = usize::from(u16::from_le_bytes([low, high]));
    let len = choose(
        class,
        &[(1, 256), (1, 256 + size % 3840), (1, 4096 + 2 * size)],
    );
    // The program, and not the allocator, decides how the buffer is aligned.
    let mut memory = vec![0xa5; 256 + len];
    let start = memory.as_ptr().addr().wrapping_neg() % 128 + usize::from(offset % 128);
    let buffer = &mut memory[start..][..len];
    match block % 3 {
        0 => run_program::<8>(buffer, &lines),
        1 => run_program::<16>(buffer, &lines),
        _ => run_program::<64>(buffer, &lines),
    }
}

#[test]
#[cfg_attr(miri, ignore = "scans under `&mut`, which needs assembly")]
fn nothing_reachable_is_lost_and_everything_else_comes_back() {
    common::property::check(360, 600, run);
}

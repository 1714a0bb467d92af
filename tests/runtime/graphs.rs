//! Random programs, run on a heap and on a plain model of its graph, which must stay the same.

use std::collections::HashMap;
use std::ptr::NonNull;
use std::slice;
use std::sync::LazyLock;

use cyclecut::runtime::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::compact_model::{Cell, Compact, Tag, Word};
use crate::support::{Meter, VECTOR, int, metered};

const ROOTS: usize = 6;
const MOST_RECORD_FIELDS: usize = 5;

/// What a program needs of an object model beyond the collector's traits.
trait Language: GcTypes<Value: PartialEq + std::fmt::Debug> + 'static {
    fn shape(fields: usize, raw: usize) -> <Self::Object as GcObject>::Shape;
    fn immediate(number: usize) -> Self::Value;
    /// The tag may depend on the node, and must survive moves.
    fn pointer(object: Self::Object, node: usize) -> Self::Value;
    unsafe fn raw(object: Self::Object) -> NonNull<u8>;
}

impl Language for StandardModel {
    fn shape(fields: usize, raw: usize) -> Shape {
        static RECORDS: LazyLock<[TypeInfo; MOST_RECORD_FIELDS + 1]> =
            LazyLock::new(|| std::array::from_fn(|n| TypeInfo::object(c"Record", n as u32, 0)));
        match RECORDS.get(fields) {
            Some(info) => Shape::sized(info, 16 + fields * size_of::<Value>() + raw),
            None => Shape::array(&VECTOR, fields),
        }
    }

    fn immediate(number: usize) -> Value {
        if number == 0 {
            Value::NULL
        } else {
            int(number)
        }
    }

    fn pointer(object: Object, _node: usize) -> Value {
        object.into()
    }

    unsafe fn raw(object: Object) -> NonNull<u8> {
        unsafe { object.raw_bytes() }
    }
}

impl Language for Compact {
    fn shape(fields: usize, raw: usize) -> (u16, u16) {
        (fields as u16, raw as u16)
    }

    fn immediate(number: usize) -> Word {
        Word::fixnum(number)
    }

    fn pointer(object: Cell, node: usize) -> Word {
        Word::tag(object.address(), [Tag::Record, Tag::Closure][node % 2])
    }

    unsafe fn raw(object: Cell) -> NonNull<u8> {
        unsafe { object.address().add(8) }
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// The new object takes the root's place, and keeps what was there in its first field.
    Allocate {
        root: usize,
        fields: usize,
        raw: usize,
    },
    Store {
        owner: usize,
        field: usize,
        source: usize,
        by_index: bool,
    },
    Load {
        root: usize,
        owner: usize,
        field: usize,
    },
    SetImmediate {
        root: usize,
        number: usize,
    },
    Scribble {
        owner: usize,
        byte: u8,
    },
    CollectYoung,
    CollectAll,
    RefuseMemory(bool),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let root = || 0..ROOTS;
    let size = prop_oneof![
        20 => (0..=MOST_RECORD_FIELDS, 0..40_usize),
        4 => (1..=MOST_RECORD_FIELDS, 0..4000_usize),
        1 => (1..=MOST_RECORD_FIELDS, 8100..8300_usize),
        2 => (6..200_usize, Just(0)),
        1 => (1000..1200_usize, Just(0)),
    ];
    let step = prop_oneof![
        40 => (root(), size).prop_map(|(root, (fields, raw))| Step::Allocate { root, fields, raw }),
        30 => (root(), any::<usize>(), root(), any::<bool>()).prop_map(
            |(owner, field, source, by_index)| Step::Store { owner, field, source, by_index }),
        10 => (root(), root(), 0..3_usize)
            .prop_map(|(root, owner, field)| Step::Load { root, owner, field }),
        4 => (root(), 0..1000_usize).prop_map(|(root, number)| Step::SetImmediate { root, number }),
        5 => (root(), any::<u8>()).prop_map(|(owner, byte)| Step::Scribble { owner, byte }),
        3 => Just(Step::CollectYoung),
        1 => Just(Step::CollectAll),
        1 => prop::bool::weighted(0.4).prop_map(Step::RefuseMemory),
    ];
    prop::collection::vec(step, 0..if cfg!(miri) { 60 } else { 600 })
}

#[derive(Clone, Copy)]
enum Slot {
    Immediate(usize),
    Node(usize),
}

struct Node {
    fields: Vec<Slot>,
    raw: Vec<u8>,
    size: usize,
    born_at: NonNull<u8>,
}

struct Machine<'a, L: Language> {
    heap: &'a mut dyn Allocator<L>,
    meter: &'a Meter,
    moving: bool,
    limit: usize,
    roots: [L::Value; ROOTS],
    model_roots: [Slot; ROOTS],
    nodes: Vec<Node>,
}

fn object_of<L: Language>(value: L::Value) -> L::Object {
    assert!(value.kind().is_heap_type(), "{value:?}");
    L::Object::from_address(NonNull::new(value.untag()).unwrap())
}

impl<L: Language> Machine<'_, L> {
    /// The object in a root, its node, and an index of one of its fields.
    fn place(&self, owner: usize, field: usize) -> Option<(L::Object, usize, usize)> {
        let Slot::Node(node) = self.model_roots[owner] else {
            return None;
        };
        let field = field.checked_rem(self.nodes[node].fields.len())?;
        Some((object_of::<L>(self.roots[owner]), node, field))
    }

    unsafe fn allocate(&mut self, root: usize, fields: usize, raw: usize) {
        let shape = L::shape(fields, raw);
        let size = L::Object::size_for(shape)
            .unwrap()
            .next_multiple_of(OBJECT_ALIGN);
        let object = match unsafe { self.heap.try_allocate(shape, &mut self.roots) } {
            Ok(object) => object,
            Err(error) => {
                assert_eq!(error, AllocError::OutOfMemory);
                assert!(self.limit > 0 || self.meter.refuses.get());
                let live_bytes = unsafe { self.compare() };
                // A full collection comes first, unless none could help.
                if self.limit == 0 || size <= self.limit {
                    assert_eq!(self.heap.stats().live_bytes, live_bytes);
                }
                return;
            }
        };
        let id = self.nodes.len();
        let mut node = Node {
            fields: vec![Slot::Immediate(0); fields],
            raw: (0..raw).map(|at| (at + id) as u8).collect(),
            size,
            born_at: object.address(),
        };
        let bytes = unsafe { slice::from_raw_parts_mut(L::raw(object).as_ptr(), raw) };
        assert!(bytes.iter().all(|&byte| byte == 0));
        bytes.copy_from_slice(&node.raw);
        if fields > 0 {
            // The newest object needs no barrier.
            unsafe { object.get_fields().cast().write(self.roots[root]) };
            node.fields[0] = self.model_roots[root];
        }
        self.nodes.push(node);
        (self.roots[root], self.model_roots[root]) = (L::pointer(object, id), Slot::Node(id));
    }

    unsafe fn run(&mut self, step: &Step) -> Option<()> {
        match *step {
            Step::Allocate { root, fields, raw } => unsafe { self.allocate(root, fields, raw) },
            Step::Store {
                owner,
                field,
                source,
                by_index,
            } => unsafe {
                let (object, node, field) = self.place(owner, field)?;
                let value = self.roots[source];
                if by_index {
                    self.heap.write_field(object, field, value);
                } else {
                    object.get_fields().as_mut()[field] = value;
                    self.heap.write_barrier(object, value);
                }
                self.nodes[node].fields[field] = self.model_roots[source];
            },
            Step::Load { root, owner, field } => {
                let (object, node, field) = self.place(owner, field)?;
                self.roots[root] = unsafe { object.get_fields().as_ref()[field] };
                self.model_roots[root] = self.nodes[node].fields[field];
            }
            Step::SetImmediate { root, number } => {
                self.roots[root] = L::immediate(number);
                self.model_roots[root] = Slot::Immediate(number);
            }
            Step::Scribble { owner, byte } => {
                let (object, node, _) = self.place(owner, 0)?;
                let raw = &mut self.nodes[node].raw;
                raw.fill(byte);
                unsafe { L::raw(object).write_bytes(byte, raw.len()) };
            }
            Step::CollectYoung => unsafe {
                self.heap.gc_young(&mut self.roots);
                self.compare();
            },
            Step::CollectAll => unsafe {
                self.heap.gc(&mut self.roots);
                assert_eq!(self.heap.stats().live_bytes, self.compare());
            },
            Step::RefuseMemory(refuses) => self.meter.refuses.set(refuses),
        }
        Some(())
    }

    /// Asserts that the heap's graph is the model's, and returns its size.
    unsafe fn compare(&self) -> usize {
        let mut pending: Vec<_> = self.model_roots.into_iter().zip(self.roots).collect();
        let (mut addresses, mut ids) = (HashMap::new(), HashMap::new());
        while let Some((slot, value)) = pending.pop() {
            let id = match slot {
                Slot::Immediate(number) => {
                    assert_eq!(value, L::immediate(number));
                    continue;
                }
                Slot::Node(id) => id,
            };
            let (node, object) = (&self.nodes[id], object_of::<L>(value));
            assert_eq!(value, L::pointer(object, id), "the tag changed");
            assert_eq!(
                *ids.entry(object.address()).or_insert(id),
                id,
                "two objects merged"
            );
            if let Some(earlier) = addresses.insert(id, object.address()) {
                assert_eq!(earlier, object.address(), "an object split");
                continue;
            }
            if !self.moving || node.size >= LARGE_OBJECT_BYTES {
                assert_eq!(object.address(), node.born_at);
            }
            let fields = unsafe { object.get_fields().as_ref() };
            let raw = unsafe { slice::from_raw_parts(L::raw(object).as_ptr(), node.raw.len()) };
            assert_eq!((fields.len(), raw), (node.fields.len(), &node.raw[..]));
            pending.extend(node.fields.iter().copied().zip(fields.iter().copied()));
        }
        addresses.keys().map(|&id| self.nodes[id].size).sum()
    }
}

fn holds_against_the_model<L: Language>(moving: bool, seed: u64) {
    let cases = std::env::var("PROPTEST_CASES").map_or(48, |cases| cases.parse().unwrap());
    let mut runner = TestRunner::new(Config {
        cases: if cfg!(miri) { 2 } else { cases },
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    });
    let limits =
        prop::sample::select(&[0, 0, 3000, 16 << 10, 40_000, 64 << 10, 128 << 10, 1 << 20]);
    let nurseries = prop::sample::select(&[0, 1, 500, 6000, 40_000]);
    let stress_intervals = prop::option::weighted(0.25, prop::sample::select(&[1, 9]));
    let inputs = (limits, nurseries, stress_intervals, steps());
    let verdict = runner.run(&inputs, |(limit, nursery, stress, steps)| {
        let options = Options::new()
            .max_heap_bytes(limit)
            .nursery_bytes(nursery)
            .stress(stress.is_some())
            .stress_interval(stress.unwrap_or(0));
        let (mut heap, meter) = metered::<L>(moving, options);
        let mut machine = Machine {
            heap: &mut *heap,
            meter: &meter,
            moving,
            limit,
            roots: [L::immediate(0); ROOTS],
            model_roots: [Slot::Immediate(0); ROOTS],
            nodes: Vec::new(),
        };
        for step in steps.iter().chain([&Step::CollectAll]) {
            unsafe { machine.run(step) };
        }
        let allocated: usize = machine.nodes.iter().map(|node| node.size).sum();
        assert_eq!(heap.stats().allocated_bytes, allocated as u64);
        assert!(limit == 0 || meter.peak.get() <= limit);
        drop(heap);
        assert_eq!(meter.held.get(), 0);
        Ok(())
    });
    verdict.unwrap();
}

#[test]
fn generational_with_the_standard_model() {
    holds_against_the_model::<StandardModel>(true, 1);
}

#[test]
fn mark_and_sweep_with_the_standard_model() {
    holds_against_the_model::<StandardModel>(false, 2);
}

#[test]
fn generational_with_a_second_model() {
    holds_against_the_model::<Compact>(true, 3);
}

#[test]
fn mark_and_sweep_with_a_second_model() {
    holds_against_the_model::<Compact>(false, 4);
}

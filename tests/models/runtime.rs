//! Random programs, run on a heap and on a plain model of its graph, which must stay the same.

mod common;

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;
use std::slice;
use std::sync::LazyLock;

use cyclecut::runtime::*;

use crate::compact_model::{Cell, Compact, Tag, Word};
use crate::support::{Meter, VECTOR, int, metered};
use common::program::{Line, choose, decode};
use common::traps::Planned;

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

#[derive(Clone, Copy, Debug)]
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

impl Step {
    fn decode([code, roots, low, high]: [u8; 4]) -> Self {
        let (root, other) = (
            usize::from(roots) % ROOTS,
            usize::from(roots) / ROOTS % ROOTS,
        );
        let number = usize::from(u16::from_le_bytes([low, high]));
        let allocate = |fields, raw| Self::Allocate { root, fields, raw };
        let store = |by_index| Self::Store {
            owner: root,
            field: number,
            source: other,
            by_index,
        };
        let load = |field| Self::Load {
            root,
            owner: other,
            field,
        };
        let record = other % MOST_RECORD_FIELDS + 1;
        let table = [
            (58, allocate(other, number % 40)),
            (11, allocate(record, number % 4000)),
            (3, allocate(record, LARGE_OBJECT_BYTES - 100 + number % 200)),
            (6, allocate(MOST_RECORD_FIELDS + 1 + number % 194, 0)),
            (3, allocate(1000 + number % 200, 0)),
            (30, store(true)),
            (30, store(false)),
            (16, load(number % 3)),
            (4, load(number)),
            (
                8,
                Self::SetImmediate {
                    root,
                    number: number % 1000,
                },
            ),
            (
                10,
                Self::Scribble {
                    owner: root,
                    byte: low,
                },
            ),
            (6, Self::CollectYoung),
            (2, Self::CollectAll),
            (2, Self::RefuseMemory(low >= 154)),
        ];
        choose(code, &table)
    }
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
        // Half of the roots get their objects as a runtime with safe points of its own would.
        let mut result = match root % 2 {
            0 => unsafe { self.heap.try_allocate(shape, &mut self.roots) },
            _ => self.heap.allocate_without_collecting(shape),
        };
        for _ in 0..2 {
            if matches!(result, Err(AllocError::NeedsCollection)) && root % 2 == 1 {
                unsafe { self.heap.gc_young(&mut self.roots) };
                result = self.heap.allocate_without_collecting(shape);
            }
        }
        let object = match result {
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

/// Panics in the middle of a collection, once the heap has had the first few roots.
struct Failing<'a, V>(&'a mut [V]);

impl<V> RootProvider<V> for Failing<'_, V> {
    fn enumerate_roots(&mut self, visit: &mut dyn FnMut(&dyn std::fmt::Display, &mut [V])) {
        visit(&"the first roots", self.0);
        resume_unwind(Box::new(Planned));
    }
}

fn run_in<L: Language>(setup: [u8; 6], lines: &[Line<Step>]) {
    let [_, collector, limit, nursery, stress, ending] = setup;
    let moving = collector % 2 == 0;
    let limits = [0, 0, 3000, 16 << 10, 40_000, 64 << 10, 128 << 10, 1 << 20];
    let limit = limits[usize::from(limit) % limits.len()];
    let stress = choose(stress, &[(6, 0), (1, 9), (1, 1)]);
    let options = Options::new()
        .max_heap_bytes(limit)
        .nursery_bytes([0, 1, 500, 6000, 40_000][usize::from(nursery % 5)])
        .stress(stress != 0)
        .stress_interval(stress);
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
    for line in lines {
        if let Line::Do(step) = line {
            unsafe { machine.run(step) };
        }
    }
    let allocated: usize = machine.nodes.iter().map(|node| node.size).sum();
    assert_eq!(machine.heap.stats().allocated_bytes, allocated as u64);
    if ending < 224 {
        unsafe { machine.run(&Step::CollectAll) };
    } else {
        // Such a heap can only be dropped, but must still give all its memory back.
        let roots = &mut Failing(&mut machine.roots[..usize::from(ending) % ROOTS]);
        let collect = AssertUnwindSafe(|| unsafe { machine.heap.gc(roots) });
        assert!(catch_unwind(collect).is_err_and(|payload| payload.is::<Planned>()));
    }
    assert!(limit == 0 || meter.peak.get() <= limit);
    drop(heap);
    assert_eq!(meter.held.get(), 0);
}

pub(crate) fn run(bytes: &[u8]) {
    let (setup, lines) = decode(bytes, &[], Step::decode);
    match setup[0] % 2 {
        0 => run_in::<StandardModel>(setup, &lines),
        _ => run_in::<Compact>(setup, &lines),
    }
}

#[test]
fn both_collectors_keep_the_graph_of_both_object_models() {
    common::property::check(200, if cfg!(miri) { 60 } else { 600 }, run);
}

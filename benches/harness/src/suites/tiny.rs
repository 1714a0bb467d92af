//! The tiny heap, beside an allocator for the same machines that is told when to free.

use std::alloc::Layout;
use std::cell::Cell as Link;
use std::ops::Range;
use std::ptr::NonNull;

use cyclecut::tiny::Heap;

use crate::measure::{median_sample, nanoseconds};
use crate::settings::Settings;
use crate::stamp;
use crate::suite::{Against, Cell, Column, Row, Suite, Unit};

const SMALL: usize = 64 << 10;
const LARGE: usize = 1 << 20;

pub(super) fn suite(settings: Settings) -> Suite {
    let steps = settings.scaled(200_000);
    let churn_row = |name, title, bytes: usize, mix: Mix| {
        Row::new(name, title, Unit::Nanoseconds)
            .cells(stamp!(churn(bytes, mix, steps) for Tiny, LinkedList))
            .rounds(3)
    };
    let peer = || Against::Column(LinkedList::NAME);
    let mixed_row = |name, title, bytes: usize, live_share: usize| {
        let slots = bytes / live_share / Mix::MEAN_SIZE;
        churn_row(name, title, bytes, Mix::Varied { slots }).target(Tiny::NAME, peer(), 1.0)
    };
    // A cost that grew with the square of the length would give a ratio of 16.
    let cells = settings.scaled(64_000);
    let linear_row = |name, title, per_cell: fn(usize) -> f64| {
        let shorter = Cell::function(move || per_cell(cells / 16));
        Row::new(name, title, Unit::Nanoseconds)
            .cell(Tiny::NAME, Cell::function(move || per_cell(cells)))
            .target(Tiny::NAME, Against::Extra("1/16 the length", shorter), 2.0)
    };

    let columns = [
        Column::ours(Tiny::NAME),
        Column::yardstick(LinkedList::NAME),
    ];
    Suite::new("tiny", "The tiny heap, per object", columns)
        .row(mixed_row(
            "64k-quarter",
            "mixed, 64 KiB, 1/4 live",
            SMALL,
            4,
        ))
        .row(mixed_row("64k-half", "mixed, 64 KiB, 1/2 live", SMALL, 2))
        .row(mixed_row("1m-quarter", "mixed, 1 MiB, 1/4 live", LARGE, 4))
        .row(mixed_row("1m-half", "mixed, 1 MiB, 1/2 live", LARGE, 2))
        .row(
            churn_row("single", "one 32-byte object at a time", SMALL, Mix::Single)
                .ratio(Tiny::NAME, peer()),
        )
        .row(linear_row(
            "mark-up",
            "mark 64,000 cells, linked upwards",
            |cells| mark_list(cells, |_| {}),
        ))
        .row(linear_row("mark-down", "the same, downwards", |cells| {
            mark_list(cells, |list| list.reverse())
        }))
        .row(linear_row(
            "mark-shuffled",
            "the same, at random",
            |cells| mark_list(cells, |list| fastrand::Rng::with_seed(1).shuffle(list)),
        ))
        .row(linear_row(
            "sweep",
            "sweep 64,000 cells, every other one dead",
            sweep_alternate,
        ))
}

/// Each object is held by one slot of a table, and begins with a number that is checked.
type Slot = Option<NonNull<usize>>;

trait Contender {
    const NAME: &'static str;

    /// Calls `script.run` with a heap in `buffer`.
    fn run(buffer: &mut [u8], script: &Script) -> f64;
}

struct Tiny;

impl Contender for Tiny {
    const NAME: &'static str = "tiny";

    fn run(buffer: &mut [u8], script: &Script) -> f64 {
        let mut heap = Heap::from_bytes(buffer);
        script.run(|table, _dead, size| {
            let memory = heap.allocate(size).or_else(|| {
                // SAFETY: a script uses only the objects in its table.
                unsafe { heap.gc(&[table]) };
                heap.allocate(size)
            })?;
            Some(NonNull::from(memory.into_bytes()).cast())
        })
    }
}

struct LinkedList;

impl Contender for LinkedList {
    const NAME: &'static str = "linked_list_allocator";

    fn run(buffer: &mut [u8], script: &Script) -> f64 {
        // SAFETY: nothing else uses the buffer while the heap lives.
        let mut heap =
            unsafe { linked_list_allocator::Heap::new(buffer.as_mut_ptr(), buffer.len()) };
        let layout = |size| Layout::from_size_align(size, align_of::<usize>()).unwrap();
        script.run(|_table, dead, size| {
            if let Some((object, size)) = dead {
                // SAFETY: a script gives up each object once, with the size that it asked for.
                unsafe { heap.deallocate(object.cast(), layout(size)) };
            }
            heap.allocate_first_fit(layout(size))
                .ok()
                .map(NonNull::cast)
        })
    }
}

#[derive(Clone, Copy)]
enum Mix {
    /// 70% of objects have 8–64 bytes, 25% up to 256 and 5% up to 512. Whatever their size, 70% go
    /// into one of 16 slots and so die young, 25% into an eighth of the slots, 5% into any.
    Varied { slots: usize },
    /// The best case for explicit frees: the free list never has a second entry.
    Single,
}

impl Mix {
    const MEAN_SIZE: usize = 85;
}

/// Each step puts a new object in a slot, whose old object dies.
struct Script {
    slots: usize,
    steps: Vec<Step>,
}

struct Step {
    slot: usize,
    size: usize,
}

impl Script {
    /// Fills every slot, then takes `steps` more steps.
    fn new(mix: Mix, steps: usize) -> Self {
        let Mix::Varied { slots } = mix else {
            let steps = (0..steps).map(|_| Step { slot: 0, size: 32 }).collect();
            return Self { slots: 1, steps };
        };
        let mut rng = fastrand::Rng::with_seed(1);
        let mut skewed = |ranges: [Range<usize>; 3]| {
            let share = rng.usize(..100);
            rng.usize(ranges[usize::from(share >= 70) + usize::from(share >= 95)].clone())
        };
        let steps = (0..slots + steps).map(|step| Step {
            slot: if step < slots {
                step
            } else {
                skewed([0..16, 0..slots / 8, 0..slots])
            },
            size: skewed([8..65, 65..257, 257..513]),
        });
        Self {
            slots,
            steps: steps.collect(),
        }
    }

    /// The time for one step. `replace` gets the table, the dead object with its size, and the size
    /// to allocate.
    fn run(
        &self,
        mut replace: impl FnMut(&[Slot], Option<(NonNull<usize>, usize)>, usize) -> Slot,
    ) -> f64 {
        let mut table: Vec<Slot> = vec![None; self.slots];
        let time = nanoseconds(|| {
            for (number, step) in self.steps.iter().enumerate() {
                let dead = table[step.slot].take().map(|object| {
                    // SAFETY: the object has been in the table since its number was written.
                    let birth = &self.steps[unsafe { object.read() }];
                    assert_eq!(birth.slot, step.slot, "a live object was overwritten");
                    (object, birth.size)
                });
                let object = replace(&table, dead, step.size).expect("the heap is full");
                // SAFETY: the object is new and aligned, and has at least 8 bytes.
                unsafe { object.write(number) };
                table[step.slot] = Some(object);
            }
        });
        time / self.steps.len() as f64
    }
}

fn churn<C: Contender>(bytes: usize, mix: Mix, steps: usize) -> f64 {
    let script = Script::new(mix, steps);
    let mut buffer = vec![1; bytes];
    median_sample(|| C::run(&mut buffer, &script))
}

#[derive(Default)]
struct Node<'heap>(Link<Option<&'heap Node<'heap>>>);

/// The times per node to mark and to sweep `cells` one-block nodes, from which `arrange` makes a
/// list.
fn collect_list(cells: usize, arrange: impl Fn(&mut Vec<&Node<'_>>)) -> (f64, f64) {
    let mut buffer = vec![1; cells * 16 * 51 / 50 + 64];
    let mut heap = Heap::from_bytes(&mut buffer);
    let mut list: Vec<&Node<'_>> = (0..cells)
        .map(|_| &*heap.allocate_object().unwrap())
        .collect();
    arrange(&mut list);
    for neighbours in list.windows(2) {
        neighbours[0].0.set(Some(neighbours[1]));
    }
    let mark = nanoseconds(|| heap.mark(&list[..1]));
    // SAFETY: no node is used again.
    let sweep = nanoseconds(|| unsafe { heap.sweep() });
    let stats = heap.get_stats();
    assert_eq!(stats.total_bytes - stats.free_bytes, list.len() * 16);
    (mark / cells as f64, sweep / cells as f64)
}

fn mark_list(cells: usize, arrange: fn(&mut Vec<&Node<'_>>)) -> f64 {
    median_sample(|| collect_list(cells, arrange).0)
}

fn sweep_alternate(cells: usize) -> f64 {
    median_sample(|| {
        collect_list(cells, |list| {
            *list = list.iter().copied().step_by(2).collect()
        })
        .1
    })
}

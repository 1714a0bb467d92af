//! Programs that collect at safe points and give no hint about sizes, beside `Rc`, which leaks.

use crate::settings::Settings;
use crate::suite::Unit::{Bytes, Nanoseconds};
use crate::suite::{Against, Cell, Column, Row, Suite};

const OURS: &str = "cyclecut";
const RC: &str = "Rc";

/// What a run took.
struct Cost {
    nanoseconds: f64,
    /// The most that was resident at a sampled point, above what was at the start.
    peak_bytes: f64,
}

/// The workloads, for one kind of pointer.
macro_rules! workloads {
    ($module:ident, $($pointer:ident)::+, $safe_point:expr $(, $derive:path)?) => {
        mod $module {
            use std::cell::RefCell;
            use std::hint::black_box;

            use $($pointer)::+ as Pointer;

            use super::Cost;
            use crate::measure::{nanoseconds, resident_bytes};

            $(#[derive($derive)])?
            enum Value {
                Number(usize),
                Text(String),
                List(Pointer<RefCell<Vec<Value>>>),
            }

            impl Value {
                fn list(items: Vec<Value>) -> Self {
                    Self::List(Pointer::new(RefCell::new(items)))
                }

                fn size(&self) -> usize {
                    match self {
                        Self::Number(number) => *number,
                        Self::Text(text) => text.len(),
                        Self::List(items) => items.borrow().len(),
                    }
                }
            }

            /// Builds a live table, and then abandons lists that hold themselves and an item.
            pub(super) fn run(rows: usize, cycles: usize, text_bytes: usize) -> Cost {
                let (before, mut peak): (f64, f64) = (resident_bytes(), 0.0);
                let time: f64 = nanoseconds(|| {
                    let row = |index: usize| Value::list(vec![Value::Number(index)]);
                    let table: Value = Value::list((0..rows).map(row).collect());
                    for cycle in 0..cycles {
                        let item: Value = Value::Text("x".repeat(text_bytes));
                        assert_eq!(item.size(), text_bytes);
                        let list = Pointer::new(RefCell::new(vec![item]));
                        list.borrow_mut().push(Value::List(list.clone()));
                        drop(black_box(list));
                        if cycle % cycles.div_ceil(200) == 0 {
                            peak = peak.max(resident_bytes() - before);
                        }
                        $safe_point;
                    }
                    assert_eq!(table.size(), rows);
                });
                Cost { nanoseconds: time, peak_bytes: peak }
            }
        }
    };
}

workloads!(
    on_cyclecut,
    cyclecut::Cc,
    cyclecut::collect_thread_if_due(),
    cyclecut::Trace
);
workloads!(on_rc, std::rc::Rc, black_box(()));

pub(super) fn suite(settings: Settings) -> Suite {
    let wide: [usize; 3] = [settings.scaled(300_000), settings.scaled(1_000_000), 0];
    let buffers: [usize; 3] = [0, settings.scaled(2_000), 500_000];
    let cells = |[rows, cycles, bytes]: [usize; 3], figure: fn(Cost) -> f64| {
        let cell = |run: fn(usize, usize, usize) -> Cost| {
            Cell::function(move || figure(run(rows, cycles, bytes)))
        };
        [(OURS, cell(on_cyclecut::run)), (RC, cell(on_rc::run))]
    };
    let time = |name: &'static str, title: &'static str, sizes: [usize; 3]| {
        Row::new(name, title, Nanoseconds)
            .cells(cells(sizes, |cost| cost.nanoseconds))
            .target(OURS, Against::Column(RC), 1.1)
            .rounds(5)
    };
    let peak = |name: &'static str, sizes: [usize; 3]| {
        Row::new(name, "its peak resident", Bytes)
            .cells(cells(sizes, |cost| cost.peak_bytes))
            .ratio(OURS, Against::Column(RC))
            .rounds(1)
    };
    #[rustfmt::skip]
    let rows: [Row; 4] = [
        time("wide", "a live table of 300,000 rows, and a million small cycles", wide),
        peak("wide-peak", wide),
        time("buffers", "2,000 dead cycles that each own a 500 KB string", buffers),
        peak("buffers-peak", buffers),
    ];
    let columns: [Column; 2] = [Column::ours(OURS), Column::yardstick(RC)];
    (rows.into_iter()).fold(Suite::new("schedule", "The schedule", columns), Suite::row)
}

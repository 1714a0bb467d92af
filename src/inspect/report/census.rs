//! Objects and bytes by type, and their change between two snapshots.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;
use core::iter::Sum;

use super::words::{LINES, count, shorten};
use crate::inspect::picture::{NOT_TAKEN, Picture};
use crate::inspect::type_names::as_given;
use crate::object::observer::NewObject;

/// One type's line in a [`Census`], or with signed numbers in a [`Difference`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row<N = usize> {
    /// As [`Object::type_name`](crate::inspect::Object::type_name) gives it.
    pub type_name: &'static str,
    /// The number of objects.
    pub objects: N,
    /// The sum of their [`Object::bytes`](crate::inspect::Object::bytes).
    pub bytes: N,
    /// Their own bytes and all that any one of them [retains](crate::inspect::Object::retained_bytes).
    /// An object that another of its type retains is counted once.
    pub retained_bytes: N,
}

/// The number of objects and bytes of each type, with the untracked kept apart. It prints as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census(Table<usize>);

/// How a [`Census`] has changed. It has only the types whose objects or bytes differ, and prints as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference(Table<isize>);

impl Census {
    pub(in crate::inspect) fn of_picture(picture: &Picture) -> Self {
        let names = picture.graph.type_names();
        let retained = picture.retained().types.iter();
        let mut sums: Vec<[Sums<usize>; 2]> = retained
            .map(|both| both.map(|bytes| (0, 0, bytes)))
            .collect();
        for node in picture.graph.nodes() {
            let (objects, bytes, _) = &mut sums[node.kind as usize][usize::from(node.tracked)];
            *objects += 1;
            *bytes += node.bytes;
        }
        let lines = names.iter().zip(sums).flat_map(|(&name, sums)| {
            [false, true].map(|tracked| ((tracked, name), sums[usize::from(tracked)]))
        });
        Self(Table::new(lines, picture.taken, |bytes| bytes))
    }

    /// With no graph behind it, it has no retained sizes.
    pub(in crate::inspect) fn of_new(objects: impl Iterator<Item = NewObject>) -> Self {
        let mut lines: BTreeMap<(bool, &str), Sums<usize>> = BTreeMap::new();
        for object in objects {
            let line = lines.entry((object.tracked, as_given(object.type_name)));
            let (objects, bytes, _) = line.or_default();
            *objects += 1;
            *bytes += object.bytes;
        }
        Self(Table {
            has_retained: false,
            ..Table::new(lines, true, |bytes| bytes)
        })
    }

    /// The number of tracked objects, which is what `count_tracked` gave.
    #[must_use]
    pub fn objects(&self) -> usize {
        total(self.tracked()).0
    }

    /// The bytes of the tracked objects.
    #[must_use]
    pub fn bytes(&self) -> usize {
        total(self.tracked()).1
    }

    /// The number of objects of type `T`, tracked or not.
    #[must_use]
    pub fn count_of<T: ?Sized>(&self) -> usize {
        self.0.count_of::<T>()
    }

    /// The tracked types, with the most bytes first.
    #[must_use]
    pub fn tracked(&self) -> &[Row] {
        &self.0.tracked
    }

    /// The types of the untracked objects that those own, in the same order.
    #[must_use]
    pub fn untracked(&self) -> &[Row] {
        &self.0.untracked
    }

    /// What has come and gone between `earlier` and this census.
    #[must_use]
    pub fn since(&self, earlier: &Self) -> Difference {
        let taken = self.0.taken && earlier.0.taken;
        let mut lines = BTreeMap::new();
        for (Self(table), sign) in [(self, 1), (earlier, -1)].into_iter().filter(|_| taken) {
            for (tracked, rows) in [(true, &table.tracked), (false, &table.untracked)] {
                for row in rows {
                    let (objects, bytes, retained) =
                        lines.entry((tracked, row.type_name)).or_default();
                    *objects += sign * row.objects as isize;
                    *bytes += sign * row.bytes as isize;
                    *retained += sign * row.retained_bytes as isize;
                }
            }
        }
        Difference(Table::new(lines, taken, isize::unsigned_abs))
    }
}

impl Difference {
    /// Whether every type has the objects and bytes that it had.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The change in the number of tracked objects.
    #[must_use]
    pub fn objects(&self) -> isize {
        total(self.tracked()).0
    }

    /// The change in their bytes.
    #[must_use]
    pub fn bytes(&self) -> isize {
        total(self.tracked()).1
    }

    /// The change in the number of objects of type `T`, tracked or not.
    #[must_use]
    pub fn count_of<T: ?Sized>(&self) -> isize {
        self.0.count_of::<T>()
    }

    /// The tracked types, with the largest change of bytes first, be it up or down.
    #[must_use]
    pub fn tracked(&self) -> &[Row<isize>] {
        &self.0.tracked
    }

    /// The untracked types, in the same order.
    #[must_use]
    pub fn untracked(&self) -> &[Row<isize>] {
        &self.0.untracked
    }
}

impl fmt::Display for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.print(f, "no objects", |number| format!("{number}"))
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.print(f, "no change", |number| format!("{number:+}"))
    }
}

/// Of objects, bytes and retained bytes.
type Sums<N> = (N, N, N);

/// Whether a type is tracked and its name, then its numbers.
type Line<N> = ((bool, &'static str), Sums<N>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Table<N> {
    tracked: Vec<Row<N>>,
    untracked: Vec<Row<N>>,
    taken: bool,
    has_retained: bool,
}

impl<N: Copy + Default + PartialEq + Sum> Table<N> {
    /// Leaves out lines of zeros, and sorts the rest by the `weight` of their bytes.
    fn new(lines: impl IntoIterator<Item = Line<N>>, taken: bool, weight: fn(N) -> usize) -> Self {
        let mut parts = [Vec::new(), Vec::new()];
        for ((tracked, type_name), (objects, bytes, retained_bytes)) in lines {
            if (objects, bytes) != Default::default() {
                parts[usize::from(tracked)].push(Row {
                    type_name,
                    objects,
                    bytes,
                    retained_bytes,
                });
            }
        }
        for rows in &mut parts {
            rows.sort_unstable_by_key(|row| (Reverse(weight(row.bytes)), row.type_name));
        }
        let [untracked, tracked] = parts;
        Self {
            tracked,
            untracked,
            taken,
            has_retained: true,
        }
    }

    fn is_empty(&self) -> bool {
        self.tracked.is_empty() && self.untracked.is_empty()
    }

    fn count_of<T: ?Sized>(&self) -> N {
        (self.tracked.iter().chain(&self.untracked))
            .filter(|row| row.type_name == as_given(core::any::type_name::<T>()))
            .map(|row| row.objects)
            .sum()
    }

    fn print(&self, f: &mut fmt::Formatter<'_>, empty: &str, show: fn(N) -> String) -> fmt::Result {
        if !self.taken {
            return f.write_str(NOT_TAKEN);
        } else if self.is_empty() {
            return f.write_str(empty);
        }
        let mut lines = alloc::vec![["objects", "bytes", "retained", "type"].map(String::from)];
        // What several types retain overlaps, so it has no total.
        let sum = |rows: &[Row<N>], label: String| -> [String; 4] {
            let (objects, bytes): (N, N) = total(rows);
            [show(objects), show(bytes), String::new(), label]
        };
        for (rows, kind) in [(&self.tracked, "tracked"), (&self.untracked, "untracked")] {
            let (shown, rest) = shorten(f, rows, LINES);
            for row in shown {
                let [objects, bytes, retained] =
                    [row.objects, row.bytes, row.retained_bytes].map(show);
                lines.push([objects, bytes, retained, row.type_name.into()]);
            }
            if !rest.is_empty() {
                lines.push(sum(rest, format!("({})", count(rest.len(), "more type"))));
            }
            if !rows.is_empty() {
                lines.push(sum(rows, format!("(all {kind})")));
            }
        }
        let width = |column: usize| lines.iter().map(|line| line[column].len()).max();
        let [first, second, third] = [0, 1, 2].map(|column| width(column).unwrap_or(0));
        for (index, [objects, bytes, retained, label]) in lines.iter().enumerate() {
            let start = if index == 0 { "" } else { "\n" };
            write!(f, "{start}{objects:>first$}  {bytes:>second$}  ")?;
            if self.has_retained {
                write!(f, "{retained:>third$}  ")?;
            }
            f.write_str(label)?;
        }
        Ok(())
    }
}

/// Of objects, and of bytes.
fn total<N: Copy + Sum>(rows: &[Row<N>]) -> (N, N) {
    (
        rows.iter().map(|row| row.objects).sum(),
        rows.iter().map(|row| row.bytes).sum(),
    )
}

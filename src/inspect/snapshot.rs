//! The questions that a snapshot answers.

use core::fmt;
use std::io::{self, BufWriter, Write};

use super::export::{write_dot, write_heapsnapshot};
use super::picture::{NOT_TAKEN, Object, Picture};
use super::pointer::{Pointer, find};
use super::report::{Census, Garbage, Neighbours, Path, Unexplained};

/// A copy of the graph of one space, from [`snapshot`](super::snapshot()) or
/// [`snapshot_of`](super::snapshot_of). It prints as its census, garbage and unexplained owners.
///
/// It has the space's tracked objects, and the untracked ones that they own, such as a `Cc<String>`.
/// It leaves out weak pointers, and edges into other spaces. It holds no pointer, so it keeps
/// nothing alive and may be sent to another thread.
///
/// # Objects made later
///
/// A snapshot knows an object by its address, and a tracked one by its type too. Asked about an
/// object that was made afterwards, it answers that it is not in the snapshot, unless the newcomer
/// has taken the address of a like object that has died. Then the answer is about the dead one.
pub struct Snapshot(pub(super) Picture);

impl Snapshot {
    /// False if it was asked for [during a collection](super::snapshot_of#during-a-collection).
    /// It then has no objects, each answer prints as a line that says so, and exports fail.
    #[must_use]
    pub fn was_taken(&self) -> bool {
        self.0.taken
    }

    /// Every object: first the tracked ones, then the untracked.
    pub fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        self.0.objects()
    }

    /// The object behind a pointer, if it is in the snapshot.
    #[must_use]
    pub fn find(&self, pointer: &impl Pointer) -> Option<Object<'_>> {
        find(&self.0, pointer)
    }

    /// The number of objects, bytes and retained bytes of each type.
    #[must_use]
    pub fn census(&self) -> Census {
        Census::of_picture(&self.0)
    }

    /// The objects that point at this one, each once.
    #[must_use]
    pub fn referrers(&self, pointer: &impl Pointer) -> Neighbours<'_> {
        Neighbours::referrers(&self.0, self.find(pointer))
    }

    /// The objects that this one points at, each once, in the order of its `trace`.
    #[must_use]
    pub fn referents(&self, pointer: &impl Pointer) -> Neighbours<'_> {
        Neighbours::referents(&self.0, self.find(pointer))
    }

    /// The shortest path to this object from one that is held from outside.
    ///
    /// The pointer that you ask with is often such a hold itself, so the path starts at another
    /// object if any leads here. Looking for that takes a search of the whole snapshot.
    ///
    /// The path to a [`WeakMap`](crate::WeakMap)'s key never goes through that key's own entry.
    #[must_use]
    pub fn why_alive(&self, pointer: &impl Pointer) -> Path<'_> {
        Path::to(&self.0, self.find(pointer))
    }

    /// What a full collection would free, unless a finalizer revived it.
    #[must_use]
    pub fn garbage(&self) -> Garbage<'_> {
        Garbage::of(&self.0)
    }

    /// The tracked objects that have more owners than the graph explains, by type.
    ///
    /// Your variables account for some. The rest are owned through an edge that `Trace` does not
    /// report, and a cycle through such an edge is never collected.
    #[must_use]
    pub fn unexplained(&self) -> Unexplained<'_> {
        Unexplained::among(&self.0, self.objects())
    }

    /// Writes the graph for Graphviz, as it goes and through a buffer of its own.
    ///
    /// Each object shows its size and what it retains, and each edge the field that it is in.
    /// Objects that are held from outside are blue with a thick border, garbage is red, and
    /// untracked objects have a dashed border. A dashed edge leads from a key to its entry in a weak map.
    ///
    /// # Errors
    ///
    /// If `out` fails, or the snapshot [was not taken](Self::was_taken).
    pub fn write_dot(&self, out: impl Write) -> io::Result<()> {
        self.export(out, write_dot)
    }

    /// Writes a file for the Memory panel of Chrome's DevTools, whose name must end in
    /// `.heapsnapshot`. It is written as it goes, through a buffer of its own.
    ///
    /// Each type is a class, and each edge is named after its field.
    /// Paths of retainers end at `(held from outside)` or at `(garbage)`. An
    /// object's id comes from its address, so the Comparison view works on two snapshots of one run.
    /// A weak map's entry is retained by its key, if that is in the snapshot.
    ///
    /// # Errors
    ///
    /// If `out` fails, or the snapshot [was not taken](Self::was_taken).
    pub fn write_heapsnapshot(&self, out: impl Write) -> io::Result<()> {
        self.export(out, write_heapsnapshot)
    }

    fn export<W: Write>(
        &self,
        out: W,
        write: fn(&Picture, &mut BufWriter<W>) -> io::Result<()>,
    ) -> io::Result<()> {
        if !self.was_taken() {
            return Err(io::Error::other(NOT_TAKEN));
        }
        let mut out = BufWriter::with_capacity(1 << 16, out);
        write(&self.0, &mut out)?;
        out.flush()
    }
}

impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.was_taken() {
            return f.write_str(NOT_TAKEN);
        }
        self.census().fmt(f)?;
        f.write_str("\n\n")?;
        self.garbage().fmt(f)?;
        f.write_str("\n\n")?;
        self.unexplained().fmt(f)
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("objects", &self.0.graph.nodes().len())
            .field("edges", &self.0.graph.count_edges())
            .finish_non_exhaustive()
    }
}

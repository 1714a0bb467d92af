//! How a heap is set up.

/// The settings of one heap. Zero in any of them means its default.
///
/// ```
/// use cyclecut::runtime::Options;
///
/// let options = Options::new().max_heap_bytes(64 << 20).stress(true);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options {
    pub(super) max_heap_bytes: usize,
    pub(super) nursery_bytes: usize,
    pub(super) stress: bool,
    pub(super) stress_interval: usize,
    /// Delivers stress mode's reports. The C ABI puts in one that does not unwind.
    pub(super) report: fn(&str) -> !,
}

impl Options {
    /// No limit, a nursery that sizes itself, and no stress.
    pub const fn new() -> Self {
        Self {
            max_heap_bytes: 0,
            nursery_bytes: 0,
            stress: false,
            stress_interval: 0,
            report: |fault| panic!("{fault}"),
        }
    }

    /// The most that the heap may hold from its [`MemoryProvider`](super::MemoryProvider) at any
    /// moment. Small objects take it in blocks: 16 KiB or more each, unless the limit is lower.
    ///
    /// The collector's work lists come from the global allocator. They add at most about an eighth
    /// of the limit, or 72 KiB if that is more.
    pub const fn max_heap_bytes(mut self, bytes: usize) -> Self {
        self.max_heap_bytes = bytes;
        self
    }

    /// Fixes the size of the nursery, which bounds what a young collection copies. By default it
    /// follows the rate of survival and the number of roots. Every collection walks all roots, so a
    /// fixed size makes deep recursion quadratic. [`MarkAndSweep`](super::MarkAndSweep) has no
    /// nursery.
    pub const fn nursery_bytes(mut self, bytes: usize) -> Self {
        self.nursery_bytes = bytes;
        self
    }

    /// Collects at every allocation, fills what was moved or freed with the byte `0xDF`, and
    /// verifies the heap. A missing root or write barrier panics, naming the frame or the type.
    pub const fn stress(mut self, stress: bool) -> Self {
        self.stress = stress;
        self
    }

    /// Makes [`stress`](Self::stress) collect only at one in this many allocations, for a heap
    /// too large to verify at each.
    pub const fn stress_interval(mut self, allocations: usize) -> Self {
        self.stress_interval = allocations;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

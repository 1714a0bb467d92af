//! What a suite may know about the run that it is part of.

use std::path::Path;

/// How many times smaller a quick run's workloads are.
pub(crate) const QUICK_DIVISOR: usize = 100;

/// The global allocator of every cell that is a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Allocator {
    /// Rust's default: the C library's `malloc`.
    System,
    /// The crate `mimalloc`.
    Mimalloc,
}

/// The same in the harness and in each process that it starts.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The run only shows that everything works, so it should be small.
    pub quick: bool,
    /// The allocator that this program was linked with.
    pub allocator: Allocator,
}

impl Settings {
    /// The size for a workload whose full size is `size`.
    pub fn scaled(self, size: usize) -> usize {
        if self.quick {
            size.div_ceil(QUICK_DIVISOR)
        } else {
            size
        }
    }

    /// Says, for a heading, how the figures were taken.
    pub(crate) fn describe(self) -> String {
        let allocator = match self.allocator {
            Allocator::System => "system allocator",
            Allocator::Mimalloc => "mimalloc",
        };
        if self.quick {
            format!("{allocator}, quick run at 1/{QUICK_DIVISOR} of the stated sizes")
        } else {
            allocator.to_owned()
        }
    }
}

/// The root of the repository. What a suite builds goes under its `target/`.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .expect("the harness is two folders below the root")
}

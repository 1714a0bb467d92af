//! Loom's models of `sync`, each a race with a collection. `.ci/checks/loom.sh` runs them.
#![cfg(all(cyclecut_loom, feature = "sync", feature = "derive"))]

mod collections;
mod counts;
mod locks;
mod schedule;
mod segments;
mod weak_maps;
mod world;

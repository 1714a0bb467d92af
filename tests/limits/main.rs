//! What happens at each limit, and when memory runs out.
#![cfg(all(feature = "std", feature = "derive"))]

mod allocator;
#[cfg(not(miri))]
mod child;
mod collections;
#[cfg(not(miri))]
mod counts;
mod creation;
#[cfg(not(miri))]
mod exit;
#[cfg(feature = "sync")]
mod shared;
mod sizes;
mod weak_maps;

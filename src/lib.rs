//! Reference counting that collects cycles.

#![no_std]

#[cfg(feature = "std")]
extern crate std;

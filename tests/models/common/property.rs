//! Runs a model as a property test.

use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::program::WIDTH;

/// Calls `run` with `cases` seeded programs of up to `len` instructions, or `PROPTEST_CASES` of
/// them, and shrinks the first that fails.
pub(crate) fn check(cases: u32, len: usize, run: fn(&[u8])) {
    let config = proptest::test_runner::contextualize_config(Config {
        cases: if cfg!(miri) { 2 } else { cases },
        rng_seed: RngSeed::Fixed(0x5eed),
        failure_persistence: None,
        ..Config::default()
    });
    let programs = proptest::collection::vec(any::<[u8; WIDTH]>(), 0..len);
    let outcome = TestRunner::new(config).run(&programs, |program| {
        run(program.as_flattened());
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

//! The suites.

mod cc;
mod handle;
mod jrsonnet;
mod lisp;
mod rooted;
mod runtime;
mod schedule;
mod sync;
mod tiny;
mod weak_map;

use crate::settings::Settings;
use crate::suite::Suite;

/// Every suite, in the order of printing.
pub(crate) fn all(settings: Settings) -> Vec<Suite> {
    let suites: &[fn(Settings) -> Suite] = &[
        // One line for each suite.
        cc::suite,
        schedule::suite,
        weak_map::suite,
        sync::suite,
        handle::suite,
        tiny::suite,
        runtime::suite,
        lisp::suite,
        jrsonnet::suite,
        rooted::suite,
    ];
    suites.iter().map(|suite| suite(settings)).collect()
}

use cyclecut::{Acyclic, Trace};

#[derive(Trace)]
struct Unknown(#[trace(ignore)] u8);

#[derive(Trace)]
struct WithoutUnsafe(#[trace(with(drop))] u8);

#[derive(Trace)]
struct Misplaced(#[trace(finalize)] u8);

#[derive(Trace)]
#[trace(tracking(force), tracking(ignore))]
struct Twice;

#[derive(Acyclic)]
#[trace(tracking(force))]
struct Contradiction;

fn main() {}

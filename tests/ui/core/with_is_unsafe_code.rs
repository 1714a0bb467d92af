#![forbid(unsafe_code)]

fn nothing(_: &u8, _: &mut cyclecut::Tracer<'_>) {}

#[derive(cyclecut::Trace)]
struct Custom(#[trace(unsafe(with(nothing)))] u8);

fn main() {}

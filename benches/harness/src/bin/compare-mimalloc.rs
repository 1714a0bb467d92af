//! The harness on mimalloc. It is a program of its own so that no allocation pays for the choice.

use cyclecut_harness::settings::Allocator;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cyclecut_harness::main(Allocator::Mimalloc)
}

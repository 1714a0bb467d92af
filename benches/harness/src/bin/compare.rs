//! The harness on the system allocator.

use cyclecut_harness::settings::Allocator;

fn main() -> std::process::ExitCode {
    cyclecut_harness::main(Allocator::System)
}

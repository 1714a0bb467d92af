//! Starts a program that was built for the same target as the test.

use std::path::Path;
use std::process::Command;

/// Under an emulator, `CYCLECUT_RUNNER` names it.
pub(crate) fn command(program: &Path) -> Command {
    let Some(runner) = std::env::var_os("CYCLECUT_RUNNER") else {
        return Command::new(program);
    };
    let mut command = Command::new(runner);
    command.arg(program);
    command
}

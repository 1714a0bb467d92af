//! Builds and runs the harness in `benches/harness`. `cargo bench -- --help` lists its options.
//!
//! The harness is a package of its own, so that nothing but `cargo bench` builds the peers.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = env::args_os().skip(1).collect();
    // `cargo test --all-targets` runs this program too, but without `--bench`.
    if !take_flag(&mut arguments, "--bench") {
        return ExitCode::SUCCESS;
    }
    let program = if take_flag(&mut arguments, "--mimalloc") {
        "compare-mimalloc"
    } else {
        "compare"
    };

    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let status = Command::new(env!("CARGO"))
        .args(["run", "--release", "--bin", program, "--manifest-path"])
        .arg(root.join("benches/harness/Cargo.toml"))
        .arg("--target-dir")
        .arg(root.join("target/harness"))
        .arg("--")
        .args(arguments)
        .status();
    match status {
        Ok(status) if status.success() => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: cannot start cargo to build the harness: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Removes `flag` from `arguments`, and says whether it was there.
fn take_flag(arguments: &mut Vec<OsString>, flag: &str) -> bool {
    let before = arguments.len();
    arguments.retain(|argument| argument != flag);
    arguments.len() < before
}

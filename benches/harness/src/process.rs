//! Takes one figure in a process of its own.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

/// Room for a peer that recurses along a list of a million nodes. Untouched pages cost nothing.
const STACK_BYTES: usize = 1 << 30;

/// Why a cell has no figure.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    /// A word for the cell.
    pub(crate) label: &'static str,
    /// A line for the note under the table.
    pub(crate) detail: String,
}

impl Failure {
    fn new(label: &'static str, detail: String) -> Self {
        Self { label, detail }
    }
}

/// The child's side: prints the figure of `function`, and ends the process.
pub(crate) fn report_and_exit(function: &dyn Fn() -> f64) -> ! {
    // A new stack, but no new thread: glibc's `malloc` slows down once a process has two.
    let figure = stacker::grow(STACK_BYTES, function);
    let mut stdout = io::stdout();
    let written = writeln!(stdout, "{figure}").and_then(|()| stdout.flush());
    // SAFETY: `_exit` has no preconditions. Unlike `exit` it runs no thread-local destructor, in
    // which most contenders would collect their whole heap once more.
    unsafe { libc::_exit(i32::from(written.is_err())) }
}

/// Runs `command`. The figure is its running time in nanoseconds if there is an
/// `expected_output`, and otherwise the last line that it prints.
pub(crate) fn take_figure(
    command: &mut Command,
    expected_output: Option<&str>,
    limit: Duration,
) -> Result<f64, Failure> {
    let (output, elapsed) = run(command, limit)?;
    let output = output.trim();
    let last_line = output.lines().last().unwrap_or_default();
    let figure = match expected_output {
        Some(expected) => (output == expected.trim()).then_some(elapsed.as_nanos() as f64),
        None => last_line.trim().parse().ok(),
    };
    figure.filter(|figure| figure.is_finite()).ok_or_else(|| {
        let detail = format!("unexpected output, ending in {last_line:?}");
        Failure::new("wrong", detail)
    })
}

fn run(command: &mut Command, limit: Duration) -> Result<(String, Duration), Failure> {
    let program = command.get_program().display().to_string();
    let cannot_run = |error: io::Error| Failure::new("not run", format!("{program}: {error}"));

    let start = Instant::now();
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(cannot_run)?;
    let stdout = drain(child.stdout.take().expect("stdout is piped"));
    let stderr = drain(child.stderr.take().expect("stderr is piped"));
    let Some(status) = child.wait_timeout(limit).map_err(cannot_run)? else {
        child.kill().map_err(cannot_run)?;
        child.wait().map_err(cannot_run)?;
        return Err(Failure::new("timeout", format!("ended after {limit:?}")));
    };
    let elapsed = start.elapsed();

    if !status.success() {
        let message = stderr.join().unwrap_or_default();
        let words: Vec<&str> = message.split_whitespace().take(40).collect();
        let detail = format!("{status} {}", words.join(" "));
        return Err(Failure::new("crash", detail.trim_end().to_owned()));
    }
    Ok((stdout.join().unwrap_or_default(), elapsed))
}

/// Reads `pipe` to its end in the background, so that a talkative child never blocks.
fn drain(mut pipe: impl Read + Send + 'static) -> JoinHandle<String> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        match pipe.read_to_end(&mut bytes) {
            Ok(_) => String::from_utf8_lossy(&bytes).into_owned(),
            Err(error) => error.to_string(),
        }
    })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn shell(script: &str, expected: Option<&str>) -> Result<f64, &'static str> {
        let limit = Duration::from_secs(60);
        take_figure(Command::new("sh").args(["-c", script]), expected, limit)
            .map_err(|failure| failure.label)
    }

    #[test]
    fn the_last_line_is_the_figure() {
        assert_eq!(shell("seq 100000; echo 2.5", None), Ok(2.5));
        assert_eq!(shell("echo NaN", None), Err("wrong"));
        assert_eq!(shell("true", None), Err("wrong"));
    }

    #[test]
    fn a_timed_program_must_print_what_is_expected() {
        assert!(shell("echo 42", Some("42")).is_ok());
        assert_eq!(shell("echo 41", Some("42")), Err("wrong"));
    }

    #[test]
    fn a_crash_or_a_hang_is_an_outcome() {
        assert_eq!(shell("echo 1; exit 3", None), Err("crash"));
        let limit = Duration::from_millis(20);
        let hang = take_figure(Command::new("sleep").arg("60"), None, limit);
        assert_eq!(hang.unwrap_err().label, "timeout");
    }
}

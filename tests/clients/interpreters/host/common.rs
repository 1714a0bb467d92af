//! What the two host programs share: arguments, threads and measurements.
//!
//! Usage: `HOST [--stress] [--background] [--leaks] SCRIPT ROUNDS [SCRIPT ROUNDS]...`
//!
//! Each script runs in an engine of its own, and if there are several, on a thread of its own. It
//! reads its size from `rounds`. Its result goes to stdout, and the measurements go to stderr.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;
use std::{env, fs, thread};

#[cfg(all(feature = "ported", feature = "threads"))]
use cyclecut::sync::{collect_cycles, set_policy};
#[cfg(all(feature = "ported", not(feature = "threads")))]
use cyclecut::{collect_thread_cycles as collect_cycles, set_thread_policy as set_policy};

#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A closure with one capture, which opts in to being traced where there is a collector.
#[cfg(feature = "ported")]
macro_rules! traced {
    ($($closure:tt)+) => { cyclecut::closure!(impl Fn $($closure)+) };
}
#[cfg(not(feature = "ported"))]
macro_rules! traced {
    ([$capture:ident] $closure:expr) => {
        $closure
    };
}

static TOKENS: AtomicUsize = AtomicUsize::new(0);
static MOST_TOKENS: AtomicUsize = AtomicUsize::new(0);

/// Scripts put one into each cycle, so that the host can count the cycles that are not yet freed.
pub struct Token(());

impl Token {
    pub fn new() -> Self {
        MOST_TOKENS.fetch_max(TOKENS.fetch_add(1, Relaxed) + 1, Relaxed);
        Self(())
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        TOKENS.fetch_sub(1, Relaxed);
    }
}

/// Runs a script's source for some rounds in a new engine, and returns its result as text.
type Evaluate = fn(&str, i64) -> String;

pub fn main(evaluate: Evaluate) {
    let (flags, jobs): (Vec<String>, Vec<String>) =
        (env::args().skip(1)).partition(|argument| argument.starts_with("--"));
    let has = |flag: &str| -> bool { flags.iter().any(|given| given == flag) };
    let run = |job: &[String]| -> String {
        let source: String = fs::read_to_string(&job[0]).expect("the script is readable");
        evaluate(&source, job[1].parse().expect("the rounds are a number"))
    };

    #[cfg(feature = "ported")]
    if has("--stress") {
        set_policy(cyclecut::Policy::stress());
    }
    #[cfg(all(feature = "ported", feature = "threads"))]
    let _collector = has("--background").then(cyclecut::sync::collect_in_background);
    let start: Instant = Instant::now();
    let results: Vec<String> = if has("--leaks") {
        vec![leak_report(|| drop(run(&jobs)))]
    } else if jobs.len() == 2 {
        vec![run(&jobs)]
    } else {
        thread::scope(|scope| {
            let threads: Vec<_> = jobs.chunks(2).map(|job| scope.spawn(|| run(job))).collect();
            (threads.into_iter().map(|thread| thread.join()))
                .collect::<Result<_, _>>()
                .expect("no script fails")
        })
    };
    let (seconds, peak_kb): (f64, usize) = (start.elapsed().as_secs_f64(), peak_kb());
    #[cfg(feature = "ported")]
    collect_cycles();

    println!("{}", results.join("\n"));
    let (most, left): (usize, usize) = (MOST_TOKENS.load(Relaxed), TOKENS.load(Relaxed));
    eprintln!("seconds={seconds} peak_kb={peak_kb} most_tokens={most} tokens_left={left}");
}

/// What a second `run` leaks. The first fills the interpreter's thread-local caches.
#[cfg(all(feature = "ported", feature = "inspect"))]
fn leak_report(run: impl Fn()) -> String {
    use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};

    run();
    set_hook(Box::new(|_| ()));
    match catch_unwind(AssertUnwindSafe(|| cyclecut::inspect::assert_no_leaks(run))) {
        Ok(()) => "no leaks".to_owned(),
        Err(report) => *report.downcast().expect("a report is text"),
    }
}

#[cfg(not(all(feature = "ported", feature = "inspect")))]
fn leak_report(_: impl Fn()) -> String {
    panic!("`--leaks` needs a ported build with the feature `inspect`")
}

/// The most resident memory so far, or zero where there is no `/proc`.
fn peak_kb() -> usize {
    let status: String = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line: Option<&str> = status.lines().find(|line| line.starts_with("VmHWM:"));
    line.and_then(|line| line.split_whitespace().nth(1)?.parse().ok())
        .unwrap_or(0)
}

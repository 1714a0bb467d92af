//! Tests that end their process, and so run in a child.

#[path = "../support/runner.rs"]
mod runner;

/// Runs the calling test again, in a child that does `work`. Only the parent gets a result: the
/// child's exit status, and what it wrote to stderr.
pub(crate) fn in_child<R>(work: fn() -> R) -> Option<(Option<i32>, String)> {
    const CHILD: &str = "CYCLECUT_CHILD";
    if std::env::var_os(CHILD).is_some() {
        let _ = std::panic::catch_unwind(work);
        return None;
    }
    let output = runner::command(&std::env::current_exe().unwrap())
        .args(["--exact", "--nocapture", "--include-ignored"])
        .arg(std::thread::current().name().unwrap())
        .env(CHILD, "1")
        // It ends in the middle of its work.
        .env("LSAN_OPTIONS", "detect_leaks=0")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stderr).into_owned();
    Some((output.status.code(), report))
}

/// `work` must abort with `message`.
pub(crate) fn aborts<R>(message: &str, work: fn() -> R) {
    if let Some((status, report)) = in_child(work) {
        assert!(!matches!(status, Some(0 | 101)), "{report}");
        assert!(report.contains(message), "{report}");
    }
}

//! Tests that end their process, and so run in a child.

use std::process::Command;

/// Runs the calling test again, where `work` must abort with `message`.
pub(crate) fn aborts<R>(message: &str, work: fn() -> R) {
    const CHILD: &str = "CYCLECUT_ABORTING_CHILD";
    if std::env::var_os(CHILD).is_some() {
        let _ = std::panic::catch_unwind(work);
        return;
    }
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "--nocapture", "--include-ignored"])
        .arg(std::thread::current().name().unwrap())
        .env(CHILD, "1")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(!matches!(output.status.code(), Some(0 | 101)), "{report}");
    assert!(report.contains(message), "{report}");
}

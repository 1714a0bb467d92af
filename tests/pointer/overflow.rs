//! Each test runs itself in a child process, which must abort.
#![cfg(not(miri))]

use std::process::Command;

use cyclecut::Cc;

fn aborts(test: &str, overflow: fn(&Cc<u8>)) {
    const CHILD: &str = "CYCLECUT_OVERFLOW_CHILD";
    if std::env::var_os(CHILD).is_some() {
        let _ = std::panic::catch_unwind(|| overflow(&Cc::new(0)));
        return;
    }
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child
        .args(["--exact", "--nocapture", test])
        .env(CHILD, "1")
        .output()
        .unwrap();
    assert!(!output.status.success() && output.status.code() != Some(101));
    assert!(String::from_utf8_lossy(&output.stderr).contains("reference count overflow"));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "2^32 clones need an optimised build")]
fn strong() {
    aborts("overflow::strong", |value| {
        (0..u32::MAX).for_each(|_| std::mem::forget(value.clone()))
    });
}

#[test]
fn weak() {
    aborts("overflow::weak", |value| {
        (0..1 << 24).for_each(|_| std::mem::forget(Cc::downgrade(value)))
    });
}

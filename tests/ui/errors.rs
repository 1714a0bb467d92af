//! The part of a compiler's report that is the same on every version.

use std::collections::BTreeSet;
use std::path::Path;

/// The line and the code of each error, or its message if it has no code, as a macro's has none.
/// An error that does not point into `program` has no line.
pub(crate) fn errors_in(report: &str, program: &Path) -> BTreeSet<(Option<u32>, String)> {
    let lines: Vec<_> = report.lines().collect();
    let error = |pair: &[&str]| {
        let heading = pair[0].strip_prefix("error")?;
        let name = match heading.strip_prefix('[') {
            Some(rest) => rest.split_once(']')?.0,
            // Versions disagree on which of these two a given mistake is.
            None if heading == ": lifetime may not live long enough" => "E0521",
            None => heading.strip_prefix(": ")?,
        };
        (!name.starts_with("aborting due to")).then(|| (line_in(pair[1], program), name.into()))
    };
    lines.windows(2).filter_map(error).collect()
}

/// Reads ` --> file:line:column`.
fn line_in(location: &str, program: &Path) -> Option<u32> {
    let mut parts = location.trim_start().strip_prefix("--> ")?.split(':');
    if Path::new(parts.next()?) != program {
        return None;
    }
    parts.next()?.parse().ok()
}

#[test]
fn a_report_is_cut_down_to_codes_and_lines() {
    let report = "\
warning: unused
 --> a.rs:1:1
error[E0277]: worded one way
  --> a.rs:12:5
note: required here
 --> a.rs:2:1
error[E0277]: worded another way
  --> a.rs:12:9
error: a macro's words
 --> a.rs:3:1
error[E0308]: in the library
 --> src/lib.rs:7:1
error: aborting due to 4 previous errors

";
    let expected = [
        (Some(12), "E0277".into()),
        (Some(3), "a macro's words".into()),
        (None, "E0308".into()),
    ];
    assert_eq!(errors_in(report, Path::new("a.rs")), expected.into());
}

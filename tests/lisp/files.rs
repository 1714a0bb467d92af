//! Files as editors save them.

use crate::support::{error, lisp, output};

const PROGRAM: &str = "; café\n(display \"é\n𝄞\")\n";

fn spellings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn marks_and_line_endings_change_nothing() {
    for bytes in spellings(PROGRAM) {
        assert_eq!(output(bytes), "é\n𝄞");
    }
    for bytes in spellings(&format!("{PROGRAM}oops")) {
        assert_eq!(error(bytes), "4: oops is not defined");
    }
}

#[test]
fn an_empty_file_does_nothing() {
    for bytes in spellings("") {
        assert_eq!(output(bytes), "");
    }
}

#[test]
fn other_encodings_are_refused_at_their_line() {
    for (bytes, found) in [
        (
            &b"1\r\n\"caf\xE9\""[..],
            "2: found the byte 0xE9, which is not UTF-8",
        ),
        (b"1\0\n\0", "1: found a NUL character"),
        (b"\xFF\xFE\n\0\x00\xD8", "2: found half a UTF-16 character"),
        (b"\xFF\xFE1", "1: found half a UTF-16 character"),
    ] {
        assert_eq!(error(bytes), format!("{found}; save the file as UTF-8"));
    }
}

#[test]
fn a_missing_file_is_named() {
    let run = lisp().arg("no/such.scm").output().unwrap();
    let message = String::from_utf8(run.stderr).unwrap();
    let cause = std::fs::read("no/such.scm").unwrap_err();
    assert_eq!(message, format!("no/such.scm: cannot read it: {cause}\n"));
    assert_eq!(run.status.code(), Some(1));
}

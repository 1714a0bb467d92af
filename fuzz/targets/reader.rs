//! The Lisp reader, on any bytes. What it reads must print as text that reads back the same, and
//! what it refuses must be laid to a line of the file.
#![no_main]
#![allow(dead_code, reason = "the rest of the interpreter is not here")]

#[path = "../../examples/lisp/scheme/equality.rs"]
mod equality;
#[path = "../../examples/lisp/scheme/error.rs"]
mod error;
#[path = "../../examples/lisp/heap.rs"]
#[allow(unused_imports, reason = "only primitives make closures")]
mod heap;
#[path = "../../examples/lisp/meter.rs"]
mod meter;
#[path = "../../examples/lisp/scheme/printer.rs"]
mod printer;
#[path = "../../examples/lisp/scheme/reader.rs"]
mod reader;
#[path = "../../examples/lisp/scheme/source.rs"]
mod source;
#[path = "../../examples/lisp/scheme/syntax.rs"]
mod syntax;
#[path = "../../examples/lisp/scheme/value.rs"]
mod value;

use printer::{Style, show};
use value::Value;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = source::decode(bytes) else {
        return;
    };
    let lines = match reader::read(&text, Some(1)) {
        Ok(forms) => {
            forms
                .iter()
                .for_each(|form| assert_reads_back(&form.to_value()));
            forms.iter().map(|form| form.line).collect()
        }
        Err(error) => vec![error.line],
    };
    let file = 1..=text.split('\n').count() as u32;
    assert!(lines.is_sorted());
    assert!(
        lines
            .iter()
            .all(|line| line.is_some_and(|line| file.contains(&line)))
    );
    assert_eq!(cyclecut::count_thread_tracked(), 0);
});

fn assert_reads_back(value: &Value) {
    let printed = show(value, Style::Write).to_string();
    match reader::read(&printed, None).as_deref() {
        Ok([form]) => assert!(
            equality::is_equal(value, &form.to_value()),
            "{printed} changed"
        ),
        Ok(forms) => panic!("{printed} reads as {} forms", forms.len()),
        Err(error) => panic!("{printed} does not read: {}", error.cause),
    }
}

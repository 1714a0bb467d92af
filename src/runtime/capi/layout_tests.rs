//! Holds `include/cyclecut.h` against the Rust types, by having the C and C++ compilers check
//! Rust's sizes, offsets and constants.

#![cfg(all(unix, not(miri)))]

use core::mem::offset_of;
use std::io::Write;
use std::process::{Command, Stdio};
use std::string::String;
use std::{format, vec, vec::Vec};

use super::records::{GENERATIONAL, GcOptions, GcStats, MARK_AND_SWEEP};
use super::thread::GcThread;
use crate::runtime::graph::{OLD, WATCHED};
use crate::runtime::model::layout::*;
use crate::runtime::*;

fn size_of_field<S, F>(_: fn(&S) -> &F) -> usize {
    size_of::<F>()
}

macro_rules! layout {
    ($facts:ident, $c:literal, $rust:ty: $($field:ident),+) => {
        $facts.push((format!("sizeof({})", $c), size_of::<$rust>()));
        $facts.push((format!("alignof({})", $c), align_of::<$rust>()));
        $(
            let field = stringify!($field);
            $facts.push((format!("offsetof({}, {field})", $c), offset_of!($rust, $field)));
            let size = size_of_field(|value: &$rust| &value.$field);
            $facts.push((format!("sizeof((({} *)0)->{field})", $c), size));
        )+
    };
}

/// C expressions, each with the value that Rust has for it.
fn facts() -> Vec<(String, usize)> {
    let top_frame = offset_of!(GcThread, roots) + offset_of!(ShadowStack, top);
    let constants = vec![
        ("offsetof(GcThread, cursor)", offset_of!(GcThread, cursor)),
        ("offsetof(GcThread, limit)", offset_of!(GcThread, limit)),
        ("offsetof(GcThread, poll)", offset_of!(GcThread, poll)),
        ("offsetof(GcThread, top_frame)", top_frame),
        ("sizeof(GcFrame)", offset_of!(Frame<3>, roots)),
        ("sizeof(GcValue)", size_of::<Value>()),
        ("GC_NULL", Value::NULL.to_bits()),
        (
            "5 << GC_TAG_BITS | GC_TAG_INT",
            Value::from_int(5).to_bits(),
        ),
        ("GC_ALIGNMENT", OBJECT_ALIGN),
        ("GC_LARGE_OBJECT_BYTES", LARGE_OBJECT_BYTES),
        ("GC_FLAG_WATCHED", WATCHED.into()),
        ("GC_FLAG_OLD", OLD.into()),
        ("GC_SIZE_SHIFT", SIZE_SHIFT as usize),
        ("GC_ELEMENTS_NONE", NO_ELEMENTS as usize),
        ("GC_ELEMENTS_POINTER", POINTER_ELEMENTS as usize),
        ("GC_ELEMENTS_RAW", RAW_ELEMENTS as usize),
        ("GC_GENERATIONAL", GENERATIONAL as usize),
        ("GC_MARK_AND_SWEEP", MARK_AND_SWEEP as usize),
    ];
    let mut facts: Vec<_> = constants
        .into_iter()
        .map(|(c, rust)| (c.into(), rust))
        .collect();
    layout!(facts, "GcObjectHeader", Header: meta, gc_flags, aux);
    layout!(facts, "GcFrameOrigin", FrameOrigin: root_count, name);
    layout!(facts, "GcFrame", Frame<0>: parent, origin);
    layout!(facts, "GcTypeInfo", TypeInfo: pointer_fields, size_bytes, raw_field_offsets,
        raw_field_count, element_kind, element_size, reserved_flags, name, user_data, reserved);
    layout!(facts, "GcOptions", GcOptions: algorithm, max_heap_bytes, stress, stress_interval,
        nursery_bytes, reserved);
    layout!(facts, "GcStats", GcStats: young_collections, full_collections, allocated_bytes,
        copied_bytes, live_bytes, heap_bytes, peak_heap_bytes, total_pause_ns, max_young_pause_ns,
        max_full_pause_ns, reserved);
    facts
}

/// Returns the compiler's complaints, if it has any.
fn check(compiler: &str, dialect: [&str; 2], facts: &[(String, usize)]) -> Result<(), String> {
    let mut source =
        String::from("#include <cyclecut.h>\n#include <assert.h>\n#include <stdalign.h>\n");
    for (expression, value) in facts {
        source += &format!("static_assert(({expression}) == {value}, \"Rust has {value}\");\n");
    }
    let mut child = Command::new(compiler)
        .args(dialect)
        .args(cfg!(target_arch = "x86").then_some("-m32"))
        .args([
            "-Wall",
            "-Wextra",
            "-pedantic",
            "-Werror",
            "-fsyntax-only",
            "-",
        ])
        .arg(concat!("-I", env!("CARGO_MANIFEST_DIR"), "/include"))
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("this test needs `{compiler}`: {error}"));
    child
        .stdin
        .take()
        .unwrap()
        .write_all(source.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr).into_owned();
    output.status.success().then_some(()).ok_or(complaints)
}

fn c_compiler() -> String {
    std::env::var("TARGET_CC").unwrap_or_else(|_| "cc".into())
}

#[test]
fn the_header_agrees_with_rust_as_c11() {
    check(&c_compiler(), ["-xc", "-std=c11"], &facts()).unwrap_or_else(|errors| panic!("{errors}"));
}

#[test]
#[ignore = "needs a C++ compiler"]
fn the_header_agrees_with_rust_as_cpp17() {
    check("c++", ["-xc++", "-std=c++17"], &facts()).unwrap_or_else(|errors| panic!("{errors}"));
}

#[test]
fn a_disagreement_is_noticed() {
    let wrong = [("sizeof(GcObjectHeader)".into(), 24)];
    let errors = check(&c_compiler(), ["-xc", "-std=c11"], &wrong).unwrap_err();
    assert!(errors.contains("Rust has 24"), "{errors}");
}

//! An embedder has the derive from an interpreter, and no dependency on this crate.

use std::fs;
use std::path::Path;

use crate::compiler::Compiler;

const INTERPRETER: &str = "
    pub use cyclecut::{self, *};

    #[derive(Trace)]
    struct Inner<T: ?Sized>(Cc<T>);
    #[derive(Trace)]
    pub struct Ptr<T: ?Sized>(Inner<T>);
";

#[test]
fn the_derive_says_what_to_write_and_that_works() {
    let compiler = Compiler::new();
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let write = |name: &str, text: &str| {
        fs::write(folder.join(name), text).unwrap();
        folder.join(name)
    };
    let library = write(
        "interpreter.rs",
        &format!("#![crate_type = \"lib\"]{INTERPRETER}"),
    );
    assert_eq!(compiler.check(&library), "");

    let embedder = |first_line: &str, attribute: &str| {
        let text = format!(
            "{first_line}
            #[derive(interpreter::Trace)] {attribute}
            pub struct Host(Vec<interpreter::Ptr<dyn Fn()>>);
            fn main() {{}}"
        );
        let library = folder.join("libinterpreter.rmeta");
        compiler.check_against("interpreter", &library, &write("embedder.rs", &text))
    };
    let report = embedder("", "");
    assert!(
        report.contains("`#[trace(crate = interpreter::cyclecut)]`"),
        "{report}"
    );
    assert!(report.contains("due to 1 previous error"), "{report}");
    assert_eq!(embedder("", "#[trace(crate = interpreter::cyclecut)]"), "");
    assert_eq!(embedder("extern crate interpreter as cyclecut;", ""), "");
}

//! `--census`, `--dot` and `--heapsnapshot`: looks at the heap that a program ends with.

use std::ffi::OsString;
use std::path::Path;

#[cfg_attr(
    not(feature = "inspect"),
    expect(dead_code, reason = "nothing is written")
)]
pub enum Look<'a> {
    Census,
    Dot(&'a Path),
    HeapSnapshot(&'a Path),
}

/// Takes the looks, all from one snapshot.
pub type Taker = fn(&[Look<'_>]) -> Result<(), String>;

/// `None` unless each flag is one of the three, with what it needs.
pub fn parse(flags: &[OsString]) -> Option<Vec<Look<'_>>> {
    let (mut flags, mut looks) = (flags.iter(), Vec::new());
    while let Some(flag) = flags.next() {
        let mut out = || {
            flags
                .next()
                .filter(|out| !out.as_encoded_bytes().starts_with(b"-"))
        };
        looks.push(match flag.to_str()? {
            "--census" => Look::Census,
            "--dot" => Look::Dot(out()?.as_ref()),
            "--heapsnapshot" => Look::HeapSnapshot(out()?.as_ref()),
            _ => return None,
        });
    }
    Some(looks)
}

#[cfg(not(feature = "inspect"))]
pub fn taker() -> Result<Taker, String> {
    Err(
        "--census, --dot and --heapsnapshot need cyclecut's `inspect` feature: \
         cargo run --features inspect --example lisp -- ..."
            .to_owned(),
    )
}

#[cfg(feature = "inspect")]
pub fn taker() -> Result<Taker, String> {
    use std::fs::File;
    use std::io::{self, Write};

    fn save(path: &Path, write: impl FnOnce(File) -> io::Result<()>) -> Result<(), String> {
        (File::create(path).and_then(write))
            .map_err(|error| format!("{}: cannot write it: {error}", path.display()))
    }

    Ok(|looks| {
        let snapshot = cyclecut::inspect::snapshot();
        looks.iter().try_for_each(|look| match look {
            Look::Census => writeln!(io::stdout(), "{snapshot}").map_err(|error| error.to_string()),
            Look::Dot(path) => save(path, |file| snapshot.write_dot(file)),
            Look::HeapSnapshot(path) => save(path, |file| snapshot.write_heapsnapshot(file)),
        })
    })
}

//! Checks programs against this crate, with all its features.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub(crate) struct Compiler {
    /// The crate's metadata. That of its dependencies lies beside it.
    library: PathBuf,
}

impl Compiler {
    pub(crate) fn new() -> Self {
        let check = Command::new(env!("CARGO"))
            .args(["check", "--lib", "--all-features"])
            .arg("--message-format=json-render-diagnostics")
            .env_remove("CARGO_BUILD_TARGET")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&check.stderr);
        assert!(check.status.success(), "{report}");
        let artifact = serde_json::Deserializer::from_slice(&check.stdout)
            .into_iter::<Value>()
            .map(Result::unwrap)
            .find(|message| message["target"]["name"] == "cyclecut")
            .unwrap();
        let library = artifact["filenames"][0].as_str().unwrap().into();
        Self { library }
    }

    /// What the compiler says of `program`.
    pub(crate) fn check(&self, program: &Path) -> String {
        self.check_against("cyclecut", &self.library, program)
    }

    /// The same, if its only dependency is `library`, under that name.
    pub(crate) fn check_against(&self, name: &str, library: &Path, program: &Path) -> String {
        let dependencies = self.library.parent().unwrap();
        let output = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args(["--edition=2024", "--emit=metadata", "--color=never"])
            .args(["--out-dir", env!("CARGO_TARGET_TMPDIR")])
            .arg(format!("--extern={name}={}", library.display()))
            .arg(format!("-Ldependency={}", dependencies.display()))
            .arg(program)
            .output()
            .unwrap();
        String::from_utf8_lossy(&output.stderr).into_owned()
    }
}

//! Finds the name under which the user's crate knows cyclecut.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::SystemTime;
use std::{env, fs};

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use crate::manifest::{self, PACKAGE};
use crate::settings::{self, Setting};

pub(crate) fn find(given: Option<&syn::Path>) -> TokenStream {
    if let Some(path) = given {
        return path.to_token_stream();
    }
    // The plain name serves cyclecut's own tests and examples, and builds that Cargo does not drive.
    let name = env::var_os("CARGO_MANIFEST_DIR")
        .and_then(|directory| name_in(&Path::new(&directory).join("Cargo.toml")));
    let name = format_ident!("{}", name.as_deref().unwrap_or(PACKAGE).replace('-', "_"));
    quote!(::#name)
}

/// Refuses a `path` that is sure to name nothing, as where an interpreter re-exports the derive. The
/// compiler's own errors would not say what to write.
pub(crate) fn check(path: &TokenStream) -> syn::Result<()> {
    static IS_MISSING: OnceLock<bool> = OnceLock::new();
    let is_plain: bool = path.to_string().trim_start_matches([':', ' ']) == PACKAGE;
    if !is_plain || !IS_MISSING.get_or_init(is_missing_from_rustc) {
        return Ok(());
    }
    Err(syn::Error::new(
        Span::call_site(),
        "this crate does not depend on `cyclecut`; add the dependency, or name a re-export of the \
         crate on this type, as in `#[trace(crate = interpreter::cyclecut)]`",
    ))
}

/// Whether this process is a compiler that was not given the crate, and is building one that does
/// not give another that name. If in doubt, it is not.
fn is_missing_from_rustc() -> bool {
    let arguments: Vec<String> = (env::args_os().skip(1))
        .map(|argument| argument.to_string_lossy().into_owned())
        .collect();
    let may_give_it = |argument: &String| {
        let name: &str = argument
            .trim_start_matches("--extern=")
            .split('=')
            .next()
            .unwrap_or("");
        argument.starts_with('@') || name.rsplit(':').next() == Some(PACKAGE)
    };
    let root: Option<String> = (arguments.iter().find(|argument| argument.ends_with(".rs")))
        .and_then(|root| fs::read_to_string(root).ok());
    !arguments.iter().any(may_give_it)
        && root
            .is_some_and(|text| !text.contains("as cyclecut") && !text.contains("crate cyclecut"))
}

/// Whether `path` names cyclecut as a stand-in for jrsonnet-gcmodule.
pub(crate) fn is_jrsonnet_gcmodule(path: &TokenStream) -> bool {
    let last = path.clone().into_iter().last();
    matches!(last, Some(TokenTree::Ident(name)) if name == "jrsonnet_gcmodule")
}

/// What one package calls cyclecut.
struct Answer {
    manifest: PathBuf,
    name: Option<String>,
    /// The files that say so, and when each was last changed.
    sources: Vec<(PathBuf, Option<SystemTime>)>,
}

/// Reads each manifest once. An editor keeps one process for many packages, and across edits.
fn name_in(manifest: &Path) -> Option<String> {
    static ANSWERS: Mutex<Vec<Answer>> = Mutex::new(Vec::new());
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    answers.retain(|answer| answer.manifest != manifest || answer.is_current());
    if let Some(answer) = answers.iter().find(|answer| answer.manifest == manifest) {
        return answer.name.clone();
    }
    let answer = Answer::read(manifest);
    let name: Option<String> = answer.name.clone();
    answers.push(answer);
    name
}

impl Answer {
    fn read(manifest: &Path) -> Self {
        let mut sources = Vec::new();
        let mut read = |path: &Path| -> Vec<Setting> {
            sources.push((path.to_owned(), last_change(path)));
            settings::parse(&fs::read_to_string(path).unwrap_or_default())
        };
        let name = manifest::dependency_name(&read(manifest), || {
            read(workspace_root(manifest).as_deref().unwrap_or(manifest))
        });
        Self {
            manifest: manifest.to_owned(),
            name,
            sources,
        }
    }

    fn is_current(&self) -> bool {
        (self.sources.iter()).all(|(path, changed)| last_change(path) == *changed)
    }
}

fn last_change(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}

/// Asks Cargo, which alone knows all the rules of membership.
fn workspace_root(manifest: &Path) -> Option<PathBuf> {
    let output = Command::new(env::var_os("CARGO")?)
        .args(["locate-project", "--workspace", "--message-format=plain"])
        .arg("--manifest-path")
        .arg(manifest)
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim_end().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_is_kept_until_its_manifest_changes() {
        let path = env::temp_dir().join(format!("cyclecut-{}.toml", std::process::id()));
        let name_after_writing = |name: &str, seconds| {
            fs::write(&path, format!("dependencies.{name}.package = 'cyclecut'")).unwrap();
            let time = SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(seconds);
            let file = fs::File::options().write(true).open(&path).unwrap();
            file.set_modified(time).unwrap();
            name_in(&path).unwrap()
        };
        assert_eq!(name_after_writing("first", 1000), "first");
        assert_eq!(name_after_writing("unread", 1000), "first");
        assert_eq!(name_after_writing("second", 2000), "second");
        fs::remove_file(&path).unwrap();
        assert_eq!(name_in(&path), None);
    }
}

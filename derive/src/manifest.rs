//! What a `Cargo.toml` calls its dependency on cyclecut.

use crate::settings::Setting;

pub(crate) const PACKAGE: &str = "cyclecut";

/// The key of the dependency on cyclecut. `workspace` gives the settings of the workspace's root,
/// and is called only if a dependency is inherited from there.
///
/// Of several, such as two versions, the one wins whose [`Rank`] is highest, and then the last.
pub(crate) fn dependency_name(
    manifest: &[Setting],
    workspace: impl FnOnce() -> Vec<Setting>,
) -> Option<String> {
    let dependencies = dependencies(manifest);
    let inherits = dependencies.iter().any(|dependency| dependency.inherited);
    let workspace = if inherits { workspace() } else { Vec::new() };
    (dependencies.iter())
        .filter(|dependency| dependency.package(&workspace) == PACKAGE)
        .max_by_key(|dependency| dependency.rank)
        .map(|dependency| dependency.name.to_owned())
}

/// The kind of table that lists a dependency.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Build,
    Normal,
    Development,
    ForTarget,
}

struct Dependency<'a> {
    /// The key of the table that lists it.
    table: Vec<&'a str>,
    rank: Rank,
    name: &'a str,
    package: Option<&'a str>,
    inherited: bool,
}

impl<'a> Dependency<'a> {
    fn package(&self, workspace: &'a [Setting]) -> &'a str {
        let package = if self.inherited {
            let key = ["workspace", "dependencies", self.name, "package"];
            let setting = workspace.iter().find(|setting| setting.key() == key);
            setting.map(|setting| setting.value.as_str())
        } else {
            self.package
        };
        package.unwrap_or(self.name)
    }
}

fn dependencies(manifest: &[Setting]) -> Vec<Dependency<'_>> {
    let mut found: Vec<Dependency<'_>> = Vec::new();
    for setting in manifest {
        let key = setting.key();
        let (for_target, kind, name, field) = match key.as_slice() {
            ["target", _, kind, name, field @ ..] => (true, *kind, *name, field),
            [kind, name, field @ ..] => (false, *kind, *name, field),
            _ => continue,
        };
        let rank = match kind.replace('_', "-").as_str() {
            "build-dependencies" => Rank::Build,
            "dependencies" | "dev-dependencies" if for_target => Rank::ForTarget,
            "dependencies" => Rank::Normal,
            "dev-dependencies" => Rank::Development,
            _ => continue,
        };
        let table = &key[..key.len() - field.len() - 1];
        let known = (found.iter()).rposition(|other| other.name == name && other.table == table);
        let index = known.unwrap_or_else(|| {
            found.push(Dependency {
                table: table.to_vec(),
                rank,
                name,
                package: None,
                inherited: false,
            });
            found.len() - 1
        });
        match field {
            ["package"] => found[index].package = Some(&setting.value),
            ["workspace"] => found[index].inherited = setting.value == "true",
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::dependency_name;
    use crate::settings::parse;

    fn name(manifest: &str) -> Option<String> {
        dependency_name(&parse(manifest), || panic!("nothing is inherited"))
    }

    #[test]
    fn a_new_name_is_found_in_every_table_and_spelling() {
        for manifest in [
            "[dependencies]\ngc = { version = '1', features = ['a'], package = 'cyclecut' }",
            "[dependencies.gc]\nversion = '1'\npackage = \"cyclecut\"",
            "[dependencies]\ngc.package = 'cyclecut'\nother = '1'\ngc.version = '1'",
            "dependencies = { 'gc' = { package = 'cyclecut' } }",
            "[dev-dependencies]\ngc.package = 'cyclecut'",
            "[dev_dependencies]\ngc.package = 'cyclecut'",
            "[build-dependencies]\ngc.package = 'cyclecut'",
            "[target.'cfg(target_os = \"a.b\")'.dependencies]\ngc.package = 'cyclecut'",
            "[target.x86_64-unknown-linux-gnu.dev-dependencies.gc]\npackage = 'cyclecut'",
            "\u{feff}[dependencies]\r\ngc.package = 'cyclecut'\r\n",
            "[dependencies]\ngc.package = 'cyclecut'\ncyclecut = { version = '1', package = 'other' }",
            "[dependencies]\ngc.package = 'cyclecut'\n[build-dependencies]\ncyclecut = '1'",
            "[dependencies]\nold.package = 'cyclecut'\ngc.package = 'cyclecut'",
        ] {
            assert_eq!(name(manifest).as_deref(), Some("gc"), "{manifest}");
        }
        assert_eq!(name("[dependencies]\ncyclecut = '1'").unwrap(), "cyclecut");
    }

    #[test]
    fn only_dependencies_count() {
        for manifest in [
            "[dependencies]\n# gc.package = 'cyclecut'",
            "[workspace.dependencies]\ngc.package = 'cyclecut'",
            "[patch.crates-io]\ngc.package = 'cyclecut'",
            "[package.metadata.dependencies]\ngc.package = 'cyclecut'",
            "[package]\ndescription = '''\n[dependencies]\ngc.package = 'cyclecut'\n'''",
            "[dependencies\n= } ] {",
        ] {
            assert_eq!(name(manifest), None, "{manifest}");
        }
    }

    #[test]
    fn a_new_name_is_inherited_from_the_workspace() {
        let root = "[workspace.dependencies]\ngc.package = 'cyclecut'\nother = '1'";
        let name = |manifest| dependency_name(&parse(manifest), || parse(root));
        let inheriting = "[dependencies]\ngc.workspace = true\nother = { workspace = true }";
        assert_eq!(name(inheriting).unwrap(), "gc");
        let not_inheriting = "[dependencies]\ngc = '1'\nother.workspace = true";
        assert_eq!(name(not_inheriting), None);
    }
}

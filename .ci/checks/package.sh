#!/usr/bin/env bash
# Uses cyclecut as others will: from its packages, from a git URL and under other names, in new
# projects outside the checkout. Each runs the README's first example.
set -euo pipefail

# All that a default build may compile.
readonly DEFAULT_TREE='cyclecut cyclecut-derive proc-macro2 quote syn toml_parser unicode-ident winnow'

root=$PWD
work=$(mktemp -d)
# Cargo names its copies of a repository after the last part of the URL.
repository=$work/cyclecut-$(basename "$work" | tr -dc '[:alnum:]')
trap 'rm -rf "$work" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"$(basename "$repository")"-*' EXIT
export CARGO_TARGET_DIR=$root/target/package-check CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

fail() {
    echo "package.sh: $*" >&2
    exit 1
}

workspace_field() {
    sed -n "s/^$1 = \"\(.*\)\"$/\1/p" "$root/Cargo.toml"
}

# Leaves the contents of both packages in $work/packages/.
package() {
    local version crate file
    version=$(workspace_field version)
    # The projects below build them, and with more features than Cargo's own check would.
    cargo package --quiet --workspace --allow-dirty --no-verify
    for crate in cyclecut cyclecut-derive; do
        mkdir -p "$work/packages/$crate"
        tar -xzmf "$CARGO_TARGET_DIR/package/$crate-$version.crate" -C "$work/packages/$crate" --strip-components=1
        for file in LICENSE-MIT LICENSE-APACHE; do
            cmp "$root/$file" "$work/packages/$crate/$file"
        done
        [[ -s $work/packages/$crate/README.md ]] || fail "$crate has no README.md"
    done
    # Only `cargo test` reads most of these, so no build would miss them.
    grep -rPo 'include_str!\("\K[^"]+' "$work/packages" --include='*.rs' | while IFS=: read -r source file; do
        [[ -f $(dirname "$source")/$file ]] || fail "$source includes $file, which is not packaged"
    done
}

# Commits the working tree, changes included, to a new repository.
snapshot() {
    mkdir "$repository"
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$repository"
    git -C "$repository" init --quiet
    git -C "$repository" add --all
    git -C "$repository" -c user.name=check -c user.email=check@localhost -c commit.gpgsign=false \
        commit --quiet --message=Snapshot
}

# new_project DIRECTORY NAME: the example, calling cyclecut NAME. The manifest ends with stdin.
new_project() {
    local example
    example=$(awk '/^```rust/ { inside = 1; next } inside && /^```/ { exit } inside' "$root/README.md")
    [[ $example == *'derive('*Trace*assert* ]] || fail "the README's first example derives or asserts nothing"
    grep -q '^fn main' <<<"$example" || example=$'fn main() {\n'$example$'\n}'
    mkdir -p "$work/$1/src"
    printf '#![forbid(unsafe_code)]\n%s\n' "${example//cyclecut::/$2::}" >"$work/$1/src/main.rs"
    printf '[package]\nname = "%s"\nedition = "2024"\n%s\n' "$(basename "$1")" "$(cat)" >"$work/$1/Cargo.toml"
}

package
snapshot
requirement="version = '$(workspace_field version)'"
patch="[patch.crates-io]
cyclecut.path = '$work/packages/cyclecut'
cyclecut-derive.path = '$work/packages/cyclecut-derive'"

echo 'From the packages.'
new_project packaged cyclecut <<END
[dependencies]
cyclecut = { $requirement }
$patch
END
cd "$work/packaged"
cargo run --quiet
tree=$(cargo tree --quiet --edges normal,build --prefix none | awk 'NR > 1 { print $1 }' | LC_ALL=C sort -u | xargs)
[[ $tree == "$DEFAULT_TREE" ]] || fail "a default build compiles [$tree], not [$DEFAULT_TREE]"

echo 'From the packages, with every feature.'
features=$(sed -n '/^\[features\]/,/^\[dep/s|^\([a-z0-9_-]*\) = .*|cyclecut/\1|p' "$root/Cargo.toml" | xargs)
cargo check --quiet --features "$features"

echo 'The documentation, as docs.rs builds it.'
cd "$work/packages/cyclecut"
rm -rf "$CARGO_TARGET_DIR/doc"
# `doc_cfg` is unstable, and docs.rs has a nightly compiler.
RUSTC_BOOTSTRAP=cyclecut cargo rustdoc --quiet --lib --all-features \
    --config "patch.crates-io.cyclecut-derive.path='../cyclecut-derive'" -- --cfg docsrs
labels=$(grep -rhoP 'class="stab portability".*?</(div|span)>' "$CARGO_TARGET_DIR/doc/cyclecut" | sort -u)
for feature in ${features//cyclecut\//}; do
    # These have no Rust items of their own: `capi` only exports symbols to C.
    [[ $feature =~ ^(default|pool|capi)$ || $labels == *"<code>$feature</code>"* ]] ||
        fail "nothing in the documentation is labelled with the feature $feature"
done

echo 'From a git URL.'
new_project from-git cyclecut <<END
[dependencies]
cyclecut.git = 'file://$repository'
END
cd "$work/from-git"
cargo run --quiet

echo 'Under other names.'
new_project renamed/direct my_gc <<END
[dependencies]
my-gc = { package = 'cyclecut', $requirement }
END
new_project renamed/inherited shared_gc <<END
[dependencies]
shared-gc.workspace = true
END
new_project renamed/for-target target_gc <<END
[target.'cfg(all())'.dependencies.target_gc]
package = 'cyclecut'
$requirement
END
new_project renamed/for-development dev_gc <<END
[dev-dependencies]
dev_gc = { package = 'cyclecut', $requirement }
END
cd "$work/renamed"
mv for-development/{src,examples}
cat >Cargo.toml <<END
[workspace]
members = ['direct', 'inherited', 'for-target', 'for-development']
resolver = '3'
dependencies.shared-gc = { package = 'cyclecut', $requirement }
$patch
END
for program in --bin={direct,inherited,for-target} --example=main; do
    cargo run --quiet "$program"
done

# Sourced by the scripts that need a particular compiler. Each function puts one first on PATH, and
# fetches it into a cache outside the checkout if it is not there yet.

source .ci/install.sh
toolchains=${XDG_CACHE_HOME:-$HOME/.cache}/cyclecut

# The workspace's `rust-version`.
oldest_rust() {
    sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml
}

# use_rust VERSION [rust-src | TARGET]...: from conda-forge if micromamba is here, else from rustup.
use_rust() {
    local version=$1 extra package prefix=$toolchains/rust-$1
    shift
    if (($# == 0)) && [[ $(rustc --version) == "rustc $version."* ]]; then return; fi
    if ! command -v micromamba >/dev/null; then
        rustup toolchain install "$version.0" --profile minimal --component clippy,rustfmt --no-self-update
        export RUSTUP_TOOLCHAIN=$version.0
        for extra; do
            if [ "$extra" = rust-src ]; then rustup component add rust-src; else rustup target add "$extra"; fi
        done
        return
    fi
    local packages=(rust "rust-std-$(rustc -vV | sed -n 's/^host: //p')") missing=() verb=install
    for extra; do
        if [ "$extra" = rust-src ]; then packages+=(rust-src); else packages+=("rust-std-$extra"); fi
    done
    for package in "${packages[@]}"; do
        compgen -G "$prefix/conda-meta/$package-$version.0-*" >/dev/null || missing+=("$package=$version.0")
    done
    [ -d "$prefix/conda-meta" ] || verb=create
    # The dependencies are a C toolchain, and the system's will do.
    if ((${#missing[@]})); then
        micromamba $verb --quiet --yes --prefix "$prefix" --channel conda-forge --no-deps "${missing[@]}"
    fi
    export PATH=$prefix/bin:$PATH
}

# The newest stable Rust: from Debian's backports on Debian, else from rustup.
# To move to a newer one, delete the cache's `newest` folder.
use_newest_rust() {
    local mirror='' root=$toolchains/newest
    if [ ! -d "$root" ] && [ "$(sed -n 's/^ID=//p' /etc/os-release)" = debian ]; then
        install_packages patchelf debian-archive-keyring
        # shellcheck disable=SC2016 # The variable is apt's.
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
        unpack_backports "$mirror" "$root" rustc cargo rust-clippy
    fi
    if [ -d "$root" ]; then
        export PATH=$root/bin:$PATH
    else
        rustup toolchain install stable --profile minimal --component clippy --no-self-update
        export RUSTUP_TOOLCHAIN=stable
    fi
}

# unpack_backports MIRROR ROOT PACKAGE...: installs nothing. The programs need a newer C library than
# the system may have, so they are pointed at the one that is unpacked with them.
unpack_backports() {
    local mirror=$1 root=$2 work=$2.partial suite package program
    rm -rf "$work"
    mkdir -p "$work"/{apt/lists/partial,apt/archives/partial,bin}
    for suite in trixie trixie-backports; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    done >"$work/apt/sources.list"
    : >"$work/apt/status"
    local apt=(-qq -o "Dir::State=$work/apt" -o "Dir::State::status=$work/apt/status" -o "Dir::Cache=$work/apt"
        -o "Dir::Etc::SourceList=$work/apt/sources.list" -o Dir::Etc::SourceParts=- -o Debug::NoLocking=1
        -o APT::Sandbox::User="$(id -un)" -o APT::Default-Release=trixie-backports)
    apt-get "${apt[@]}" update
    apt-get "${apt[@]}" install --download-only --yes --no-install-recommends "${@:3}"
    for package in "$work"/apt/archives/*.deb; do dpkg -x "$package" "$work"; done
    rm -rf "$work/apt"

    local libraries=usr/lib/$(uname -m)-linux-gnu loader
    loader=$(cd "$work" && echo "$libraries"/ld-linux*)
    for program in usr/bin/{rustc,rustdoc,cargo,cargo-clippy,clippy-driver}; do
        patchelf --set-interpreter "$root/$loader" "$work/$program"
        ln -s "../$program" "$work/bin/"
    done
    for program in "$work"/bin/* "$work/$libraries"/lib{LLVM.so,rustc_driver}*; do
        patchelf --force-rpath --set-rpath "$root/$libraries" "$program"
    done
    mv "$work" "$root"
}

# own_target_directory NAME: keeps this compiler's output apart.
own_target_directory() {
    export CARGO_TARGET_DIR=$PWD/target/$1
    mkdir -p "$CARGO_TARGET_DIR"
}

# For a build that is made once. Debug information makes stack frames larger, so a run that stands
# for a user's must not call this.
build_quickly() {
    export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false RUST_BACKTRACE=0
}

# without_warnings cargo ARGUMENT...: unlike `-D warnings`, this causes no second build.
without_warnings() {
    local report
    report=$("$@" 2>&1) && ! grep -q '^warning' <<<"$report" && return
    echo "$report" >&2
    return 1
}

test_targets() {
    need jq jq >&2
    cargo metadata --no-deps --format-version 1 |
        jq -r '.packages[] | select(.name == "cyclecut") | .targets[] | select(.kind == ["test"]) | .name'
}

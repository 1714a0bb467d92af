"""Builds a host program for each interpreter twice: as published, and ported to cyclecut.

Everything lands in target/clients/interpreters/. Run this file to make the ports without building
them, and see their sizes; `diff -r published ported` there shows them in full.
"""

import difflib
import hashlib
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ports import koto, rhai

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
WORK = ROOT / "target" / "clients" / "interpreters"
PORTS = {"rhai": rhai, "koto": koto}

MANIFEST = """\
[package]
name = "host"
edition = "2024"

[workspace]

[features]
default = [{default}]
ported = []
rhai = ["dep:rhai"]
koto = ["dep:koto", {koto_crates}]
local = ["koto?/rc"]
threads = ["koto?/arc", "rhai?/sync"]
inspect = [{inspect}]

[dependencies]
rhai = {{ version = "={rhai}", optional = true }}
mimalloc = {{ version = "0.1", optional = true }}
{pins}
[[bin]]
name = "rhai"
path = "{host}/rhai.rs"
required-features = ["rhai"]

[[bin]]
name = "koto"
path = "{host}/koto.rs"
required-features = ["koto"]

[profile.dev]
debug = false
incremental = false

[profile.lto]
inherits = "release"
lto = true
codegen-units = 1
"""


@dataclass(frozen=True)
class Build:
    ported: bool
    threads: bool = False
    profile: str = "dev"
    features: tuple[str, ...] = ()

    @property
    def pointer(self) -> str:
        return [["Rc", "Arc"], ["Cc", "sync::Cc"]][self.ported][self.threads]

    def program(self, interpreter: str) -> Path:
        parts = [self.profile, self.pointer.replace("::", "-"), *self.features]
        return WORK / "bin" / "-".join(parts) / interpreter

    def make(self, interpreter: str) -> None:
        """All builds share a target directory, so that what they have in common compiles once."""
        features = [interpreter, "threads" if self.threads else "local", *self.features]
        cargo(
            ["build", "--profile", self.profile, "--features", ",".join(features)]
            + ["--target-dir", str(WORK / "build")],
            WORK / ("on-cyclecut" if self.ported else "on-std"),
        )
        program = self.program(interpreter)
        program.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(WORK / "build" / self.profile.replace("dev", "debug") / interpreter, program)


def cargo(arguments: list[str], folder: Path) -> None:
    """Says nothing unless it fails, since the published crates have warnings of their own."""
    command = ["cargo", "--quiet", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)


def write_manifest(name: str, ported: bool) -> None:
    pins = [
        f'{crate} = {{ version = "={koto.VERSION}", default-features = false, optional = true }}\n'
        for crate in ["koto", *koto.CRATES]
    ]
    text = MANIFEST.format(
        default='"ported"' if ported else "",
        inspect='"cyclecut/inspect"' if ported else "",
        rhai=rhai.VERSION,
        koto_crates=", ".join(f'"dep:{crate}"' for crate in koto.CRATES),
        pins="".join(pins) + (f'cyclecut = {{ path = "{ROOT}" }}\n' if ported else ""),
        host=HERE / "host",
    )
    if ported:
        text += "\n[patch.crates-io]\n"
        for crate in rhai.CRATES + koto.CRATES:
            text += f'{crate} = {{ path = "../ported/{crate}" }}\n'
    (WORK / name).mkdir(parents=True, exist_ok=True)
    (WORK / name / "Cargo.toml").write_text(text)


def download() -> None:
    """Leaves the sources in published/, from whichever registry cargo is set to use."""
    vendor = WORK / "vendor"
    cargo(["vendor", "--respect-source-config", str(vendor)], WORK / "on-std")
    shutil.rmtree(WORK / "published", ignore_errors=True)
    for crate in rhai.CRATES + koto.CRATES:
        shutil.copytree(vendor / crate, WORK / "published" / crate)
    shutil.rmtree(vendor)


def prepare() -> None:
    """Fresh copies would be compiled afresh, so they are kept until a port changes or moves."""
    sources = [Path(__file__), *sorted((HERE / "ports").glob("*.py"))]
    digest = hashlib.sha256(os.fsencode(ROOT) + b"".join(map(Path.read_bytes, sources)))
    recipe = WORK / "recipe"
    if recipe.exists() and recipe.read_text() == digest.hexdigest():
        return
    recipe.unlink(missing_ok=True)
    write_manifest("on-std", ported=False)
    write_manifest("on-cyclecut", ported=True)
    download()
    shutil.rmtree(WORK / "ported", ignore_errors=True)
    shutil.copytree(WORK / "published", WORK / "ported", copy_function=shutil.copy)
    for port in PORTS.values():
        port.port(WORK / "ported", ROOT)
    recipe.write_text(digest.hexdigest())


def changes(interpreter: str) -> dict[Path, list[str]]:
    """The lines that a port adds and removes, by file, each after its sign."""
    changed: dict[Path, list[str]] = {}
    for crate in PORTS[interpreter].CRATES:
        for old in (WORK / "published" / crate).rglob("*"):
            new = WORK / "ported" / old.relative_to(WORK / "published")
            if old.is_file() and old.read_bytes() != new.read_bytes():
                diff = difflib.unified_diff(*(path.read_text().splitlines() for path in (old, new)))
                changed[new] = [line for line in list(diff)[2:] if line[0] in "+-"]
    return changed


def report_size(interpreter: str) -> None:
    changed = changes(interpreter)
    lines = [line for file in changed.values() for line in file]
    if any("unsafe" in line for line in lines):
        raise SystemExit(f"the port of {interpreter} touches unsafe code")
    added = sum(line[0] == "+" for line in lines)
    version = PORTS[interpreter].VERSION
    print(f"{interpreter} {version}: {len(changed)} files, +{added} -{len(lines) - added}")


if __name__ == "__main__":
    prepare()
    for name in PORTS:
        report_size(name)

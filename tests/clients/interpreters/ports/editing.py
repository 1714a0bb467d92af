"""Edits to a published crate, each of which fails loudly if it does not find its place."""

import re
from pathlib import Path

DERIVE = "#[derive(cyclecut::Trace)]"
SKIP = "#[trace(skip)]"


class File:
    """A source file. Patterns are regular expressions, in which `^` is the start of a line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.newline = "\r\n" if b"\r\n" in path.read_bytes() else "\n"

    def replace(self, pattern: str, replacement: str, times: int = 1) -> "File":
        text, found = re.subn(pattern, replacement, self.path.read_text(), flags=re.MULTILINE)
        if found != times:
            raise LookupError(f"{self.path}: /{pattern}/ matches {found} times, not {times}")
        self.path.write_text(text, newline=self.newline)
        return self

    def insert_above(self, start: str, line: str) -> "File":
        """Adds `line` above the one that begins with `start`, at the same depth."""
        return self.replace(rf"^( *)(?={start})", rf"\1{line}\n\1")

    def begin_function(self, name: str, statement: str) -> "File":
        return self.replace(rf"^( *)([\w() ]*fn {name}\([^{{]*\{{\n)", rf"\1\2\1    {statement}\n")

    def append(self, text: str) -> "File":
        self.path.write_text(self.path.read_text() + text, newline=self.newline)
        return self

    def derive(self, *types: str) -> "File":
        for name in types:
            self.insert_above(_declaration(name), DERIVE)
        return self

    def derive_opaque(self, *types: str) -> "File":
        """Derives `Trace` for types that the collector need not look into."""
        for name in types:
            self.derive(name).insert_above(_declaration(name), SKIP)
        return self

    def skip(self, type_name: str, *members: str) -> "File":
        """Skips fields or variants."""
        for member in members:
            inside = rf"^({_declaration(type_name)}.*\n(?:[^}}].*\n|\n)*?)"
            self.replace(rf"{inside}(    (?:pub\S* )?{member}\b)", rf"\1    {SKIP}\n\2")
        return self


def _declaration(name: str) -> str:
    return rf"(?:pub\S* )?(?:struct|enum) {name}\b"


class Crate:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __getitem__(self, module: str) -> File:
        return File(self.folder / "src" / f"{module}.rs")

    def depend_on_cyclecut(self, root: Path, *features: str) -> "Crate":
        listed = ", ".join(f'"{feature}"' for feature in features)
        line = f'cyclecut = {{ path = "{root}", features = [{listed}] }}'
        File(self.folder / "Cargo.toml").append(f"[dependencies]\n{line}\n")
        return self

    def forward_feature(self, theirs: str, ours: str) -> "Crate":
        File(self.folder / "Cargo.toml").replace(rf"^{theirs} = \[", rf'\g<0>"cyclecut/{ours}", ')
        return self

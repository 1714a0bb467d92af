"""Runs scripts on a host program, and reads what it measured."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from build import HERE, Build

Job = tuple[Path, int]


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    peak_kb: float
    most_tokens: float
    tokens_left: float


def script(interpreter: str, name: str) -> Path:
    return HERE / interpreter / f"{name}.{interpreter}"


def run(build: Build, *jobs: Job, flags: tuple[str, ...] = ()) -> Run:
    """Runs each script for its rounds, and several on a thread each."""
    interpreter = jobs[0][0].suffix[1:]
    command = [str(build.program(interpreter)), *flags, *(str(part) for job in jobs for part in job)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"FAILED {' '.join(command)}\n{done.stderr}")
    figures = (field.split("=") for field in done.stderr.split())
    return Run(done.stdout, **{name: float(value) for name, value in figures})

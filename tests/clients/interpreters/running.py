"""Runs scripts on a host program, and reads what it measured."""

import os
import resource
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from build import HERE, WORK, Build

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
    process = start(program(build, jobs[0]), jobs, flags)
    return outcome(process, *process.communicate())


def run_on_one_core(builds: list[Build], job: Job) -> list[Run]:
    """Runs them all at once, so that each meets the same changes in the machine's speed.

    The times are each process's own. Each runs a fresh copy of its program, since where a file lies
    in memory moves its time by several percent. Only Linux lets a process choose its core.
    """
    cores: set[int] = os.sched_getaffinity(0)
    with TemporaryDirectory(dir=WORK) as folder:
        copies = [shutil.copy(program(build, job), f"{folder}/{build.pointer}") for build in builds]
        os.sched_setaffinity(0, {max(cores)})
        processes = [start(copy, (job,), ()) for copy in copies]
        os.sched_setaffinity(0, cores)
        runs: list[Run] = []
        for process in processes:
            before: float = seconds_of_children()
            done: Run = outcome(process, *process.communicate())
            runs.append(replace(done, seconds=seconds_of_children() - before))
    return runs


def seconds_of_children() -> float:
    """A child counts from when it has been waited for."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def program(build: Build, job: Job) -> str:
    return str(build.program(job[0].suffix[1:]))


def start(path: str, jobs: tuple[Job, ...], flags: tuple[str, ...]) -> subprocess.Popen[str]:
    command: list[str] = [path, *flags, *(str(part) for job in jobs for part in job)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def outcome(process: subprocess.Popen[str], output: str, measurements: str) -> Run:
    if process.returncode != 0:
        raise SystemExit(f"FAILED {' '.join(process.args)}\n{measurements}")
    figures = (field.split("=") for field in measurements.split())
    return Run(output, **{name: float(value) for name, value in figures})

"""Checks that Rhai and Koto on cyclecut compute what they do on `Rc`, and free their cycles."""

from pathlib import Path

from build import HERE, PORTS, Build, prepare, report_size
from running import Job, run, script

PUBLISHED = Build(ported=False)
LOCAL = Build(ported=True, features=("inspect",))
SHARED = Build(ported=True, threads=True)

ROUNDS = 3000
STRESS_ROUNDS = 4
THREAD_ROUNDS = 6000
TABLE_ROUNDS = 50_000


def require(holds: bool, path: Path, build: Build, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED {path.name} on {build.pointer}: {complaint}")


def check_same_result(build: Build, path: Path, rounds: int, *flags: str) -> None:
    theirs, ours = run(PUBLISHED, (path, rounds)), run(build, (path, rounds), flags=flags)
    require(ours.output == theirs.output, path, build, f"{flags} {ours} differs from {theirs}")
    require(ours.tokens_left == 0, path, build, f"{flags} cycles outlive the engine: {ours}")


def check_flat_memory(build: Build, path: Path) -> None:
    """Three times the rounds take no more memory, and keep fewer cycles than one time leaks."""
    theirs = run(PUBLISHED, (path, ROUNDS))
    short, long = (run(build, (path, rounds)) for rounds in (ROUNDS, 3 * ROUNDS))
    require(theirs.tokens_left >= ROUNDS, path, PUBLISHED, "the script makes no cycles")
    require(short.output == theirs.output, path, build, f"{short} differs from {theirs}")
    require(long.tokens_left == 0, path, build, f"cycles outlive the engine: {long}")
    flat = long.most_tokens < theirs.tokens_left and long.peak_kb <= 1.25 * short.peak_kb
    require(flat, path, build, f"memory grows from {short} to {long}")
    print(f"flat   {path.name} on {build.pointer}: at most {long.most_tokens:.0f} dead at a time")


def check_leak_report(interpreter: str) -> None:
    path = script(interpreter, "leak")
    report = run(LOCAL, (path, 3), flags=("--leaks",)).output
    suspects = [line.strip() for line in report.splitlines() if "suspect:" in line]
    require(bool(suspects) and "not_opted_in" in suspects[0], path, LOCAL, report)
    print(f"found  {path.name}: {suspects[0]}")


def check_engines_on_threads(interpreter: str, cycles: list[Path]) -> None:
    """An engine for each kind of cycle and one with a live table, beside a background collector."""
    table = script(interpreter, "bench/live_table")
    jobs: list[Job] = [(table, TABLE_ROUNDS), *((path, THREAD_ROUNDS) for path in cycles)]
    theirs, ours = run(PUBLISHED, *jobs), run(SHARED, *jobs, flags=("--background",))
    require(ours.output == theirs.output, table, SHARED, f"{ours} differs from {theirs}")
    flat = ours.tokens_left == 0 and ours.most_tokens < theirs.most_tokens / 2
    require(flat, table, SHARED, f"cycles pile up: {ours} against {theirs}")
    print(f"flat   {len(jobs)} engines: at most {ours.most_tokens:.0f} of {theirs.most_tokens:.0f}")


def main() -> None:
    prepare()
    for interpreter in PORTS:
        report_size(interpreter)
        for build in (PUBLISHED, LOCAL, SHARED):
            build.make(interpreter)
        cycles = sorted((HERE / interpreter / "cycles").iterdir())
        for build in (LOCAL, SHARED):
            for path in sorted((HERE / interpreter / "bench").iterdir()):
                check_same_result(build, path, 1)
            for path in cycles:
                check_same_result(build, path, STRESS_ROUNDS, "--stress")
        for path in cycles:
            check_flat_memory(LOCAL, path)
        check_engines_on_threads(interpreter, cycles)
        check_leak_report(interpreter)


if __name__ == "__main__":
    main()

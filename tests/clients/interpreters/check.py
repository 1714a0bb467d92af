"""Checks that Rhai and Koto on cyclecut compute what they do on `Rc`, and free their cycles."""

from pathlib import Path

from build import HERE, PORTS, Build, prepare, report_size
from running import run

PUBLISHED = Build(ported=False)
LOCAL = Build(ported=True, features=("inspect",))

ROUNDS = 2000
STRESS_ROUNDS = 4


def require(holds: bool, path: Path, build: Build, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED {path.name} on {build.pointer}: {complaint}")


def check_same_result(build: Build, path: Path, rounds: int, *flags: str) -> None:
    theirs, ours = run(PUBLISHED, (path, rounds)), run(build, (path, rounds), flags=flags)
    require(ours.output == theirs.output, path, build, f"{flags} {ours} differs from {theirs}")
    require(ours.tokens_left == 0, path, build, f"{flags} cycles outlive the engine: {ours}")


def check_flat_memory(build: Build, path: Path) -> None:
    """Each cycle holds a token. Four times the rounds may not keep more of them, or more memory."""
    theirs = run(PUBLISHED, (path, ROUNDS))
    short, long = (run(build, (path, rounds)) for rounds in (ROUNDS, 4 * ROUNDS))
    require(theirs.tokens_left >= ROUNDS, path, PUBLISHED, "the script makes no cycles")
    require(short.output == theirs.output, path, build, f"{short} differs from {theirs}")
    require(long.tokens_left == 0, path, build, f"cycles outlive the engine: {long}")
    flat = long.most_tokens <= 1.5 * short.most_tokens and long.peak_kb <= 1.25 * short.peak_kb
    require(flat, path, build, f"memory grows from {short} to {long}")
    print(f"flat   {path.name} on {build.pointer}: at most {long.most_tokens:.0f} dead at a time")


def main() -> None:
    prepare()
    for interpreter in PORTS:
        report_size(interpreter)
        PUBLISHED.make(interpreter)
        LOCAL.make(interpreter)
        for path in sorted((HERE / interpreter / "bench").iterdir()):
            check_same_result(LOCAL, path, 1)
        for path in sorted((HERE / interpreter / "cycles").iterdir()):
            check_same_result(LOCAL, path, STRESS_ROUNDS, "--stress")
            check_flat_memory(LOCAL, path)


if __name__ == "__main__":
    main()

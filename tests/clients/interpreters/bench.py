"""Times Rhai and Koto as published and as ported, and prints a table.

On a script with no cycles the two builds share one core, which resolves a difference of one or two
percent on a noisy machine. On the others they take turns, as the leaking one would flush the other's
cache. Times and peaks are the least of the runs, and the ratio is the median over the pairs.
"""

import argparse
import os
import re
from itertools import product
from statistics import geometric_mean, median

from build import PORTS, Build, prepare
from running import Run, run, run_on_one_core, script

# Rounds for Rhai and for Koto. Those of the scripts without cycles take about a quarter of a second.
WITHOUT_CYCLES = {
    "bench/recursion": (80, 200),
    "bench/floats": (300, 600),
    "bench/permutations": (50, 200),
    "bench/n_body": (4000, 10_000),
    "bench/iterators": (5000, 20_000),
    "bench/strings": (50_000, 100_000),
}
WITH_CYCLES = {
    "bench/small_cycles": (1_000_000, 1_000_000),
    "bench/live_table": (1_000_000, 1_000_000),
    "bench/large_cycles": (2000, 2000),
    "cycles/closures": (100_000, 200_000),
    "cycles/generators": (100_000, 50_000),
    "cycles/host_types": (200_000, 300_000),
    "cycles/host_closures": (200_000, 300_000),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="a pattern for rows, such as koto.*rec")
    parser.add_argument("--lto", action="store_true", help="fat LTO and one codegen unit")
    parser.add_argument("--mimalloc", action="store_true", help="in place of the system's allocator")
    parser.add_argument("--threads", action="store_true", help="Arc against sync::Cc")
    parser.add_argument("--runs", type=int, default=7, help="0 only builds")
    parser.add_argument("--no-build", action="store_true", help="use the programs of the last run")
    return parser.parse_args()


def compare(builds: list[Build], interpreter: str, name: str, rounds: int, runs: int) -> float:
    """Prints a row, and returns the ratio of the times."""
    job = (script(interpreter, name), rounds)
    results: dict[Build, list[Run]] = {build: [] for build in builds}
    for turn in range(runs):
        order: list[Build] = builds[::-1] if turn % 2 else builds
        if name in WITHOUT_CYCLES and hasattr(os, "sched_setaffinity"):
            pair: list[Run] = run_on_one_core(order, job)
        else:
            pair = [run(build, job) for build in order]
        for build, result in zip(order, pair):
            results[build].append(result)
    if len({result.output for each in results.values() for result in each}) != 1:
        raise SystemExit(f"FAILED {job[0]}: the builds differ")
    old, new = (min(result.seconds for result in results[build]) for build in builds)
    peaks = (min(result.peak_kb for result in results[build]) / 1024 for build in builds)
    memory = " | ".join(f"{peak:,.0f}" for peak in peaks)
    ratio: float = median(after.seconds / before.seconds for before, after in zip(*results.values()))
    print(f"| {interpreter} {name} | {old:.3f} | {new:.3f} | {ratio:.2f} | {memory} |", flush=True)
    return ratio


def main() -> None:
    options = parse_arguments()
    profile = "lto" if options.lto else "release"
    features = ("mimalloc",) if options.mimalloc else ()
    builds = [Build(ported, options.threads, profile, features) for ported in (False, True)]
    if not options.no_build:
        prepare()
        for build, interpreter in product(builds, PORTS):
            build.make(interpreter)
    if options.runs == 0:
        return

    old, new = (build.pointer for build in builds)
    print(f"| script | `{old}`, s | `{new}`, s | ratio | `{old}`, MB | `{new}`, MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for column, interpreter in enumerate(PORTS):
        for kind, scripts in [("without", WITHOUT_CYCLES), ("with", WITH_CYCLES)]:
            ratios = [
                compare(builds, interpreter, name, rounds[column], options.runs)
                for name, rounds in scripts.items()
                if re.search(options.only, f"{interpreter} {name}")
            ]
            if len(ratios) > 1:
                mean = geometric_mean(ratios)
                print(f"| {interpreter}, geometric mean {kind} cycles | | | {mean:.3f} | | |")


if __name__ == "__main__":
    main()

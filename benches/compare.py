#!/usr/bin/env python3
"""Times `hvm run` beside the same models written by hand, as whole processes, in turn.

The figure is the baseline's time over hvm's: above 1, hvm is faster. Results must agree first.
"""
import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from timing import BENCHES, C_FLAGS, LUA, Benchmark, read_suite


def measure(options: argparse.Namespace, benchmark: Benchmark, scratch: Path) -> float:
    theirs, mine = benchmark.compare(options.hvm, options.against, [["--backend", options.backend]], scratch)
    times = f"{options.against} {theirs.seconds * 1e9:10.1f} ns/tick   hvm {mine.seconds * 1e9:10.1f} ns/tick"
    print(f"{benchmark.name:12}{times}   {mine.speed:6.2f}x", flush=True)
    return mine.speed


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("hvm")
    cli.add_argument("--against", choices=[*C_FLAGS, *LUA], default="c-native")
    cli.add_argument("--backend", choices=["jit", "interp"], default="jit")
    cli.add_argument("--suite", type=Path, default=BENCHES)
    cli.add_argument("--only", nargs="+", metavar="MODEL")
    cli.add_argument("--mean", type=float, default=0, help="fail below this geometric mean")
    cli.add_argument("--worst", type=float, default=0, help="fail if any model is below this")
    options = cli.parse_args()
    suite = read_suite(options.suite)
    if unknown := set(options.only or []) - set(suite):
        cli.error(f"the suite has no model {min(unknown)}; it has {', '.join(suite)}")
    with tempfile.TemporaryDirectory() as scratch:
        ratios = [measure(options, suite[name], Path(scratch)) for name in options.only or suite]
    mean = statistics.geometric_mean(ratios)
    print(f"{options.backend} against {options.against}: geometric mean {mean:.2f}x, worst {min(ratios):.2f}x")
    return int(mean < options.mean or min(ratios) < options.worst)


if __name__ == "__main__":
    sys.exit(main())

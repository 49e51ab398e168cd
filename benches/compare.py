#!/usr/bin/env python3
"""Times `hvm run` beside the same models written by hand, as whole processes, in turn.

Each row of suite.tsv is: model, the variable that its baselines print, period, ticks.
The figure is the baseline's time over hvm's: above 1, hvm is faster. Results must agree first.
"""
import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from decimal import Decimal
from pathlib import Path

C_FLAGS = {"c": ["-O2"], "c-native": ["-O3", "-march=native"]}
LUA = {"lua": "lua5.4", "luajit": "luajit"}
AGREEMENT_TICKS = 5000


def timed(command: list[str]) -> tuple[float, float]:
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed: {done.stderr[:200]}")
    return seconds, float(done.stdout.split()[-1].split(",")[-1])


def baseline(suite: Path, against: str, name: str, scratch: str) -> list[str]:
    if against in LUA:
        return [LUA[against], str(suite / "lua" / f"{name}.lua")]
    binary = f"{scratch}/{name}"
    subprocess.run(["gcc", *C_FLAGS[against], suite / "c" / f"{name}.c", "-o", binary, "-lm"], check=True)
    return [binary]


def measure(options: argparse.Namespace, row: str, scratch: str) -> float:
    name, variable, period, full_ticks = row.split("\t")
    ticks = int(full_ticks) // (20 if options.against == "lua" else 1)
    peer = baseline(options.suite, options.against, name, scratch)

    def ours(count: int) -> tuple[float, float]:
        span = str(Decimal(period) * count)
        return timed([options.hvm, "run", str(options.suite / "models" / f"{name}.cn"), "--backend", options.backend,
                      "--vars", variable, "--until", span, "--every", span])

    found, wanted = ours(AGREEMENT_TICKS)[1], timed([*peer, str(AGREEMENT_TICKS)])[1]
    if not abs(found - wanted) <= 1e-8 * max(1, abs(wanted)):
        sys.exit(f"{name}: hvm gives {found}, the baseline {wanted}")
    pairs = [(timed([*peer, str(ticks)])[0], ours(ticks)[0]) for _ in range(3)]
    ratio = statistics.median(theirs / mine for theirs, mine in pairs)
    theirs, mine = (statistics.median(side) / ticks * 1e9 for side in zip(*pairs, strict=True))
    print(f"{name:12}{options.against} {theirs:10.1f} ns/tick   hvm {mine:10.1f} ns/tick   {ratio:6.2f}x")
    return ratio


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("hvm")
    cli.add_argument("--against", choices=[*C_FLAGS, *LUA], default="c-native")
    cli.add_argument("--backend", choices=["jit", "interp"], default="jit")
    cli.add_argument("--suite", type=Path, default=Path(__file__).resolve().parent)
    cli.add_argument("--only", nargs="+", metavar="MODEL")
    cli.add_argument("--mean", type=float, default=0, help="fail below this geometric mean")
    cli.add_argument("--worst", type=float, default=0, help="fail if any model is below this")
    options = cli.parse_args()
    rows = (options.suite / "suite.tsv").read_text().splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        ratios = [measure(options, row, scratch) for row in rows if not options.only or row.split()[0] in options.only]
    mean = statistics.geometric_mean(ratios)
    print(f"{options.backend} against {options.against}: geometric mean {mean:.2f}x, worst {min(ratios):.2f}x")
    return int(mean < options.mean or min(ratios) < options.worst)


if __name__ == "__main__":
    sys.exit(main())

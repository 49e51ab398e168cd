"""One function for each table of docs/performance.md, which states the methods."""
import os
import platform
import re
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from timing import (
    AGREEMENT_TICKS,
    BENCHES,
    Command,
    Race,
    Timing,
    compile_c,
    in_turn,
    last_value,
    read_suite,
    require_agreement,
    run,
)

ROOT = BENCHES.parent
WALK = ROOT / "examples" / "aibo" / "walk.cn"
SUITE = read_suite()
CORE = ["thermostat", "pendulum", "legs", "platoon", "rooms"]
OTHERS = [name for name in SUITE if name not in CORE]
VECTOR_EXTENSIONS = {"avx2": "AVX2", "avx512f": "AVX-512", "asimd": "NEON"}
START_ROUNDS = 40
CHAIN = BENCHES / "models" / "chain.cn"
CHAIN_SPAN = "50"

# The first row is the header.
Table = Iterator[list[str]]


@dataclass
class Setup:
    hvm: str
    # The Cargo profile of the benchmarks that link the library.
    profile: str
    scratch: Path

    def peak_mebibytes(self, command: Command) -> float:
        return int(run([compile_c(BENCHES / "peak.c", self.scratch), *command])) / 1024

    def bench(self, name: str) -> str:
        return run(["cargo", "bench", "--locked", "--profile", self.profile, "-p", "hybridvm-benches", "--bench", name])


def figure(number: float) -> str:
    """Three digits, or all those before the point."""
    return f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"


def nanoseconds(timing: Timing) -> str:
    return figure(timing.seconds * 1e9)


def milliseconds(seconds: float) -> str:
    return figure(seconds * 1e3)


def ratio(number: float) -> str:
    return f"{number:.2f}"


def at_least(found: float, target: float) -> str:
    return f"≥ {target:g}, {'met' if found >= target else '**missed**'}"


def at_most(found: float, target: float) -> str:
    return f"≤ {target:g}, {'met' if found <= target else '**missed**'}"


def numbers_before(word: str, text: str) -> list[float]:
    return [float(number) for number in re.findall(rf"(-?[\d.]+) {word}", text)]


def machine(_: Setup) -> Table:
    processor = Path("/proc/cpuinfo").read_text()
    name = re.search(r"model name\s*: (.*)", processor)
    vectors = [label for flag, label in VECTOR_EXTENSIONS.items() if flag in processor.split()]
    yield ["Processor", "Cores", "Vectors", "Compilers"]
    yield [
        name[1] if name else platform.machine(),
        str(len(os.sched_getaffinity(0))),
        ", ".join(vectors),
        f"GCC {run(['gcc', '-dumpfullversion']).strip()}, Rust {run(['rustc', '--version']).split()[1]}",
    ]


def against(setup: Setup, peer: str, variants: list[list[str]], names: list[str], mean: float, worst: float) -> Table:
    """A row for each model and two for the group. The targets are for the first variant, and 0 is none."""
    speeds = []
    for name in names:
        theirs, *ours = SUITE[name].compare(setup.hvm, peer, variants, setup.scratch)
        speeds.append([timing.speed for timing in ours])
        yield [f"`{name}`", *map(nanoseconds, [theirs, *ours]), *map(ratio, speeds[-1]), ""]
    summaries: list[tuple[str, Callable[[tuple[float, ...]], float], float]]
    summaries = [("Geometric mean", statistics.geometric_mean, mean), ("Worst", min, worst)]
    for label, summarise, target in summaries:
        found = [summarise(column) for column in zip(*speeds, strict=True)]
        verdict = at_least(found[0], target) if target else ""
        yield [f"**{label}**", *[""] * (1 + len(variants)), *(f"**{ratio(each)}**" for each in found), verdict]


def against_c(setup: Setup) -> Table:
    jit = [["--backend", "jit"]]
    yield ["Model", "C, ns a tick", "hvm, ns a tick", "Ratio", "Target"]
    yield from against(setup, "c-native", jit, CORE, mean=1.25, worst=0.8)
    yield from against(setup, "c-native", jit, OTHERS, mean=0.9, worst=0.9)


def against_lua(setup: Setup) -> Table:
    variants = [["--backend", "interp"], ["--backend", "interp", "--vectors", "off"]]
    yield ["Model", "Lua, ns a tick", "hvm", "hvm without vectors", "Ratio", "Ratio without vectors", "Target"]
    yield from against(setup, "lua", variants, CORE, mean=2, worst=1.1)
    yield from against(setup, "lua", variants, OTHERS, mean=0, worst=0)


def pendulum_sweep(setup: Setup, runs: int, ticks: int, *flags: str) -> Command:
    pendulum = SUITE["pendulum"]
    values, end = f"g=5:15:{runs}", pendulum.span(ticks)
    return [setup.hvm, "sweep", pendulum.model, "--vary", values, "--vars", "angle", "--until", end, *flags]


def sweep(setup: Setup) -> Table:
    program, values = SUITE["pendulum"].baseline("c-native", setup.scratch), setup.scratch / "values"
    once_per_value: Command = ["xargs", "--arg-file", values, "-n", "1", *program]
    yield ["Runs", "Ticks a run", "C, s", "hvm, s", "Ratio", "Target", "Ratio on all cores"]
    for runs, ticks in [(128, 200_000), (1024, 10_000)]:
        rows = [row.split(",") for row in run(pendulum_sweep(setup, runs, AGREEMENT_TICKS)).splitlines()[1:]]
        values.write_text("\n".join(g for g, _, _ in rows))
        for (g, found, _), wanted in zip(rows, run([*once_per_value, str(AGREEMENT_TICKS)]).split(), strict=True):
            require_agreement(f"pendulum with g = {g}", float(found), float(wanted))
        ours = pendulum_sweep(setup, runs, ticks)
        theirs, one, every = in_turn([[*once_per_value, str(ticks)], [*ours, "--jobs", "1"], ours])
        times = [figure(theirs.seconds), figure(one.seconds)]
        yield [f"{runs:,}", f"{ticks:,}", *times, ratio(one.speed), at_least(one.speed, 4), ratio(every.speed)]


def sweep_memory(setup: Setup) -> Table:
    commands = {runs: pendulum_sweep(setup, runs, 10, "--jobs", "2") for runs in [1000, 1_000_000]}
    peaks = [setup.peak_mebibytes(command) for command in commands.values()]
    yield ["Runs", "Time, s", "Peak memory, MiB", "Ratio of memory", "Target"]
    for index, (runs, timing) in enumerate(zip(commands, in_turn(list(commands.values())), strict=True)):
        growth = peaks[index] / peaks[0]
        verdict = at_most(growth, 1.05) if index else ""
        yield [f"{runs:,}", figure(timing.seconds), figure(peaks[index]), ratio(growth), verdict]


def scale(setup: Setup) -> Table:
    rooms = SUITE["rooms"]
    large, small = in_turn([rooms.final_row(setup.hvm, rooms.ticks // 4, f"-DN={size}") for size in [10_000, 1000]])
    first_tick = rooms.final_row(setup.hvm, 1, "-DN=100000")
    start, peak = in_turn([first_tick])[0].seconds, setup.peak_mebibytes(first_tick)
    times = f"{figure(large.seconds)} s over {figure(small.seconds)} s"
    yield ["Measure", "Result", "Target"]
    yield [f"Time of 10,000 rooms over that of 1,000 ({times})", figure(small.speed), at_most(small.speed, 15)]
    yield ["100,000 rooms from source to the first tick, s", figure(start), at_most(start, 2)]
    yield ["Peak memory of that, MiB", figure(peak), at_most(peak, 500)]


def races() -> list[Race]:
    """No other section needs the peers, so they are imported only here."""
    try:
        import peers
    except ModuleNotFoundError as error:
        sys.exit(f"the section `solvers` needs {error.name}: pip install -r {BENCHES / 'requirements.txt'}")
    return [peers.pendulum(), peers.relaxation()]


def solvers(setup: Setup) -> Table:
    yield ["Model", "Simulator", "Error", "Start-up, ms", "Run, ms", "Ratio", "Target"]
    for race in races():
        peer_error = abs(race.run_peer() - race.truth)
        tolerance, error = race.match_error(setup.hvm, peer_error)
        theirs, ours, start = race.times(setup.hvm, tolerance)
        peer_times = map(milliseconds, [race.peer_start_seconds, theirs])
        yield [f"`{race.model}`", race.peer, f"{peer_error:.1e}", *peer_times, "", ""]
        own = ["", f"hvm, `{race.solver}` at {tolerance}", f"{error:.1e}", milliseconds(start), milliseconds(ours)]
        yield [*own, ratio(theirs / ours), at_least(theirs / ours, 1)]


def stiff_chain(setup: Setup) -> Table:
    final_row: Command = [setup.hvm, "run", CHAIN, "--vars", "temp[3]", "--until", CHAIN_SPAN, "--every", CHAIN_SPAN]
    commands = {states: [*final_row, f"-DN={states}"] for states in [1000, 10_000]}
    require_agreement("chain", *map(last_value, commands.values()))
    yield ["States", "Time, s", "Ratio of time", "Target"]
    for index, (states, timing) in enumerate(zip(commands, in_turn(list(commands.values())), strict=True)):
        growth = 1 / timing.speed
        yield [f"{states:,}", figure(timing.seconds), figure(growth), at_most(growth, 15) if index else ""]


def trace(setup: Setup) -> Table:
    numbers = 6_000_000
    yield ["Model", "Columns", "Millions of numbers a second", "Target"]
    for name in ["thermostat", "pendulum", "legs", "rooms"]:
        until: Command = [setup.hvm, "run", SUITE[name].model, "--until"]
        columns = len(run([*until, "0"]).splitlines()[0].split(","))
        rows = numbers // columns
        millions = rows * columns / in_turn([[*until, SUITE[name].span(rows - 1)]])[0].seconds / 1e6
        yield [f"`{name}`", f"{columns:,}", figure(millions), at_least(millions, 5)]


def start(setup: Setup) -> Table:
    walk: Command = [setup.hvm, "run", WALK, "--until", "8ms", "--backend"]
    commands: dict[str, Command] = {
        "`hvm --version`": [setup.hvm, "--version"],
        "Interpreter": [*walk, "interp"],
        "JIT": [*walk, "jit"],
    }
    yield ["Process", "Median, ms", "Times the first"]
    for label, timing in zip(commands, in_turn(list(commands.values()), START_ROUNDS), strict=True):
        yield [label, figure(timing.seconds * 1e3), ratio(1 / timing.speed)]


def tick(setup: Setup) -> Table:
    yield ["Timed", "Median, ns", "99.9th percentile, ns"]
    for label, *times in (line.split("\t") for line in setup.bench("latency").splitlines()[1:]):
        yield [label, *(f"{int(time):,}" for time in times)]


def embedding(setup: Setup) -> Table:
    own, hosted, difference = numbers_before("ns", run([BENCHES / "c_api" / "run", setup.profile]))
    growth = max(numbers_before("times", setup.bench("reload")))
    yield ["Measure", "Result", "Target"]
    yield ["A tick in the JIT's own loop, ns", f"{own:.1f}", ""]
    yield ["Setting an input, ticking and reading an output through the C API, ns", f"{hosted:.1f}", ""]
    yield ["The difference, ns", f"{difference:.1f}", ""]
    yield ["Memory after 10,000 more loads, over that before", f"{growth:.3f}", at_most(growth, 1.05)]


SECTIONS: dict[str, Callable[[Setup], Table]] = {
    "machine": machine,
    "c": against_c,
    "lua": against_lua,
    "sweep": sweep,
    "sweep-memory": sweep_memory,
    "scale": scale,
    "solvers": solvers,
    "stiff-chain": stiff_chain,
    "trace": trace,
    "start": start,
    "tick": tick,
    "embedding": embedding,
}

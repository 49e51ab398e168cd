"""Runs the models of the suite and their baselines as whole processes, and times them in turn."""
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
C_FLAGS = {"c": ["-O2"], "c-native": ["-O3", "-march=native"]}
LUA = {"lua": "lua5.4", "luajit": "luajit"}
AGREEMENT_TICKS = 5000
AGREEMENT = 1e-8
ROUNDS = 3
# Lua 5.4 is run for this many times fewer ticks.
LUA_SHORTENING = 20
RACE_ROUNDS = 5
TOLERANCES = [f"1e-{digits}" for digits in range(5, 17)]
# A race asks for no less error than this, since not every true value is known more closely.
LEAST_ERROR = 1e-8
# Start-up is subtracted from a run's time, but leaves at least this share of it.
LEAST_RUNNING_SHARE = 0.05

Command = Sequence[str | Path]


def run(command: Command, keeps_output: bool = True) -> str:
    """Gives the standard output, or exits if the command fails."""
    output = subprocess.PIPE if keeps_output else subprocess.DEVNULL
    try:
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {command[0]}: {error.strerror}")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed: {done.stderr[-2000:]}")
    return done.stdout or ""


def seconds(command: Command) -> float:
    start = time.perf_counter()
    run(command, keeps_output=False)
    return time.perf_counter() - start


@dataclass
class Timing:
    """The medians over the rounds of a command's time, and of the first command's time over that."""

    seconds: float
    speed: float


def in_turn(commands: Sequence[Command], rounds: int = ROUNDS) -> list[Timing]:
    """Taking turns exposes all the commands to the same changes in the machine's load."""
    times = [[seconds(command) for command in commands] for _ in range(rounds)]
    return [
        Timing(statistics.median(row[index] for row in times), statistics.median(row[0] / row[index] for row in times))
        for index in range(len(commands))
    ]


def fastest_in_turn(works: Sequence[Callable[[], object]]) -> list[float]:
    times = [[timeit.timeit(work, number=1) for work in works] for _ in range(RACE_ROUNDS)]
    return [min(column) for column in zip(*times, strict=True)]


def last_value(command: Command) -> float:
    return float(run(command).rsplit(",", 1)[1])


def require_agreement(name: str, found: float, wanted: float) -> None:
    if not abs(found - wanted) <= AGREEMENT * max(1, abs(wanted)):
        sys.exit(f"{name}: hvm gives {found}, the baseline {wanted}")


def compile_c(source: Path, scratch: Path, flags: str = "c-native") -> Path:
    binary = scratch / source.stem
    run(["gcc", *C_FLAGS[flags], source, "-o", binary, "-lm"])
    return binary


@dataclass
class Benchmark:
    """A row of suite.tsv: the model, the variable that its baselines print, the period and the ticks."""

    suite: Path
    name: str
    variable: str
    period: Decimal
    ticks: int

    @property
    def model(self) -> Path:
        return self.suite / "models" / f"{self.name}.cn"

    def span(self, ticks: int) -> str:
        return str(self.period * ticks)

    def final_row(self, hvm: str, ticks: int, *flags: str) -> Command:
        span = self.span(ticks)
        return [hvm, "run", self.model, "--vars", self.variable, "--until", span, "--every", span, *flags]

    def baseline(self, against: str, scratch: Path) -> Command:
        """It takes the count of ticks as a further argument."""
        if against in LUA:
            return [LUA[against], self.suite / "lua" / f"{self.name}.lua"]
        return [compile_c(self.suite / "c" / f"{self.name}.c", scratch, against)]

    def compare(self, hvm: str, against: str, variants: Sequence[Sequence[str]], scratch: Path) -> list[Timing]:
        """The time of a tick in the baseline, and then in hvm with each list of flags."""
        peer = self.baseline(against, scratch)
        wanted = float(run([*peer, str(AGREEMENT_TICKS)]))
        for flags in variants:
            require_agreement(self.name, last_value(self.final_row(hvm, AGREEMENT_TICKS, *flags)), wanted)
        ticks = self.ticks // (LUA_SHORTENING if against == "lua" else 1)
        timings = in_turn([[*peer, str(ticks)], *(self.final_row(hvm, ticks, *flags) for flags in variants)])
        return [Timing(timing.seconds / ticks, timing.speed) for timing in timings]


@dataclass
class Race:
    """A model, its variable's true value at the end, and another simulator that is ready to run it."""

    model: str
    variable: str
    solver: str
    span: int
    truth: float
    peer: str
    peer_start_seconds: float
    run_peer: Callable[[], float]

    def command(self, hvm: str, until: int, tolerance: str) -> Command:
        method = ["--solver", self.solver, "--events", "exact", "--rtol", tolerance, "--atol", tolerance]
        trace = ["--period", str(self.span), "--until", str(until), "--vars", self.variable]
        return [hvm, "run", BENCHES / "models" / f"{self.model}.cn", *method, *trace]

    def match_error(self, hvm: str, peer_error: float) -> tuple[str, float]:
        """The loosest tolerance at which hvm is as accurate as the peer, and its error there."""
        for tolerance in TOLERANCES:
            error = abs(last_value(self.command(hvm, self.span, tolerance)) - self.truth)
            if error <= max(peer_error, LEAST_ERROR):
                return tolerance, error
        sys.exit(f"{self.model}: no tolerance reaches the error of {self.peer}, {peer_error:.1e}")

    def times(self, hvm: str, tolerance: str) -> tuple[float, float, float]:
        """The seconds of the peer's run, of hvm's run and of hvm's start-up."""
        whole, empty = (self.command(hvm, until, tolerance) for until in (self.span, 0))
        theirs, total, start = fastest_in_turn([self.run_peer, lambda: run(whole), lambda: run(empty)])
        return theirs, max(total - start, LEAST_RUNNING_SHARE * total), start


def read_suite(suite: Path = BENCHES) -> dict[str, Benchmark]:
    rows = (line.split("\t") for line in (suite / "suite.tsv").read_text().splitlines())
    return {name: Benchmark(suite, name, shown, Decimal(period), int(ticks)) for name, shown, period, ticks in rows}

"""Turns the walk and the language tests into commands for replay.c."""

import csv
import json
import math
import re
import struct
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

WALK = Path("examples/aibo/walk.cn")
LANGUAGE_TESTS = Path("cli/tests/language")
# A test with one of these is refused before it runs, and a test with only the others is not run at all.
REFUSALS = {"error", "status"}
COMPILING = {"build", "warning"}
# `--vars` and `--every` choose what a trace shows. Every variable is compared at every tick whatever they say.
KNOWN_FLAGS = {"--period", "--until", "--set", "--vars", "--every"}
# Each of these replaces a setting, which `hvm inspect` has under this name.
SETTINGS = {f"--{name.replace('_', '-')}": name for name in ["solver", "events", "rtol", "atol", "step_limit"]}
SOLVERS = {"euler": 1, "rk4": 2, "adaptive": 3, "stiff": 4}
EVENTS = {"tick": 1, "exact": 2}
OPTIONAL_SOLVERS = {"adaptive", "stiff"}
UNITS = {"ms": Fraction(1, 10**3), "us": Fraction(1, 10**6), "ns": Fraction(1, 10**9), "s": Fraction(1)}
TRUTHS = {"false": 0.0, "true": 1.0}
# `hvm inspect` gives durations as doubles, from which fractions up to this denominator come back exactly.
LARGEST_DENOMINATOR = 10**9

Lists = defaultdict[str, list[str]]


@dataclass
class Case:
    """A run, cut at the tick where its snapshot is taken."""

    name: str
    bytecode: bytes
    last_tick: int
    fault: str | None
    # Whether it needs exact events, `adaptive` or `stiff`, which the smallest builds lack.
    needs_solvers: bool
    load: str
    first_half: str
    second_half: str


def encoded(data: bytes) -> str:
    return f"{len(data):x} {data.hex(' ')}"


def directives_of(path: Path) -> Lists:
    directives: Lists = defaultdict(list)
    for name, value in re.findall(r"^\s*//\s*(\w+):(.*)", path.read_text(encoding="utf-8"), re.MULTILINE):
        directives[name].append(value.strip())
    return directives


def flags_of(path: Path, words: list[str]) -> Lists:
    flags: Lists = defaultdict(list)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag not in KNOWN_FLAGS and flag not in SETTINGS:
            raise SystemExit(f"{path}: {__file__} does not know the flag {flag}")
        flags[flag].append(value)
    return flags


def duration(text: str) -> Fraction:
    unit = next((unit for unit in UNITS if text.endswith(unit)), "s")
    return Fraction(text.removesuffix(unit)) * UNITS[unit]


def bits(real: float) -> str:
    return struct.pack(">d", real).hex()


def options_of(period: Fraction, settings: dict[str, str]) -> str:
    choices = f"{SOLVERS[settings['solver']]:x} {EVENTS[settings['events']]:x}"
    limits = f"{bits(float(settings['rtol']))} {bits(float(settings['atol']))} {int(float(settings['step_limit'])):x}"
    return f"{period.numerator:x} {period.denominator:x} {choices} {limits}"


def assignment(name: str, text: str) -> str:
    real = TRUTHS[text] if text in TRUTHS else float(text)
    integer = int(real) % 2**32 if math.isfinite(real) else 0
    return f"set {name} {bits(real)} {integer:x}\n"


def changes_by_tick(table: list[str], period: Fraction, inputs: set[str], channels: set[str]) -> dict[int, str]:
    changes: defaultdict[int, str] = defaultdict(str)
    for row in csv.DictReader(table):
        tick = math.ceil(duration(row["time"]) / period)
        for name, text in row.items():
            if name in inputs and text:
                changes[tick] += assignment(name, text)
            elif name in channels and text in ("true", "1"):
                changes[tick] += f"post {name}\n"
    return changes


def ticking(changes: dict[int, str], now: int, last: int) -> str:
    """An input is set just before the tick that samples it."""
    commands = ""
    for tick in sorted(tick for tick in changes if now < tick <= last):
        commands += f"tick {tick - 1 - now:x}\n{changes[tick]}"
        now = tick - 1
    return f"{commands}tick {last - now:x}\n"


def output_of(*command: str | Path) -> bytes:
    result = subprocess.run(command, capture_output=True, check=False)
    if result.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{result.stderr.decode()}")
    return result.stdout


def read_case(path: Path, solver: str, hvm: Path, scratch: Path) -> Case:
    directives, built = directives_of(path), scratch / "case.hbc"
    name, choice = (f"{path}:{solver}", ["--solver", solver]) if solver else (str(path), [])
    flags = flags_of(path, " ".join(directives["run"]).split() + choice)
    output_of(hvm, "build", path, *" ".join(directives["build"]).split(), "-o", built)
    model = json.loads(output_of(hvm, "inspect", "--json", built))
    period, until = (
        duration(flags[f"--{name}"][-1])
        if flags[f"--{name}"]
        else Fraction(model["settings"][name]).limit_denominator(LARGEST_DENOMINATOR)
        for name in ("period", "until")
    )
    settings = {name: [str(model["settings"][name]), *flags[flag]][-1] for flag, name in SETTINGS.items()}
    constants = dict(text.split("=") for text in flags["--set"])
    inputs = {variable["name"] for variable in model["inputs"]} - constants.keys()
    changes = changes_by_tick(directives["input"], period, inputs, {channel["name"] for channel in model["channels"]})
    start = "".join(assignment(*constant) for constant in constants.items()) + changes.get(0, "") + "start\n"
    bytecode, last = built.read_bytes(), until // period
    return Case(
        name=name,
        bytecode=bytecode,
        last_tick=last,
        fault=directives["fault"][0].split()[0] if directives["fault"] else None,
        needs_solvers=settings["solver"] in OPTIONAL_SOLVERS or settings["events"] == "exact",
        load=f"load {name} {options_of(period, settings)} {encoded(bytecode)}\n",
        first_half=start + ticking(changes, 0, last // 2),
        second_half=ticking(changes, last // 2, last),
    )


def is_run(path: Path) -> bool:
    names = directives_of(path).keys()
    return "library" not in path.parts and bool(names - COMPILING) and not names & REFUSALS


def solvers_of(path: Path) -> list[str]:
    """An empty name leaves the choice to the test's flags and settings."""
    return " ".join(directives_of(path)["solvers"]).split() or [""]


def read_cases(hvm: Path, scratch: Path) -> list[Case]:
    """The walk, and then every language test that states the result of a run, once for each solver that it names."""
    tests = [path for path in sorted(LANGUAGE_TESTS.rglob("*.cn")) if is_run(path)]
    if not tests:
        raise SystemExit(f"{LANGUAGE_TESTS} has no test that runs")
    runs = [(path, solver) for path in [WALK, *tests] for solver in solvers_of(path)]
    return [read_case(path, solver, hvm, scratch) for path, solver in runs]

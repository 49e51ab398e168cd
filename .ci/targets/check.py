"""Runs what .ci/cross has linked, compares each target with the host, and measures the build for Cortex-M.

Usage: check.py HVM FOLDER. Each run's commands and transcript are left in the folder.
"""

import os
import re
import struct
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from cases import WALK, Case, encoded, output_of, read_cases

KIB = 1024
BUDGETS = {"VM code": 150 * KIB, "stack": 16 * KIB, "heap": 256 * KIB}
# Crates as they stand in mangled names. The first match wins, so generic code that the VM instantiates is the VM's.
PARTS = {
    "VM": "8hybridvm",
    "C interface": r"\.text\.hvm_|_3hvm|_4rlsf",
    "elementary functions": "13hybridvm_math|_4libm",
    "compiler's runtime": r"^\(compiler_builtins",
    "core": "_4core",
}
WALK_OUTPUT = "travelled"
# Only so that a hang becomes a failure.
TIMEOUT_SECONDS = 900

# The lines that replay.c wrote for each case.
Transcript = dict[str, list[str]]


class Failure(Exception):
    """A check has failed, and the message says where."""


@dataclass
class Target:
    name: str
    emulator: list[str]
    has_rounding_modes: bool
    # Whether .ci/cross builds it with exact events, `adaptive` and `stiff`.
    has_solvers: bool

    def run(self, folder: Path, program: str, label: str, commands: str) -> str:
        given, written = (folder / f"{self.name}.{label}.{ending}" for ending in ("in", "out"))
        given.write_text(commands, encoding="utf-8")
        with given.open() as stdin, written.open("w") as stdout:
            command = [*self.emulator, str(folder / f"{self.name}.{program}")]
            result = subprocess.run(command, stdin=stdin, stdout=stdout, timeout=TIMEOUT_SECONDS, check=False)
        text = written.read_text(encoding="utf-8")
        if result.returncode:
            raise Failure(f"{self.name} ended with status {result.returncode}. {written} ends:\n{text[-500:]}")
        return text

    def replay(self, folder: Path, label: str, commands: str) -> Transcript:
        parts = re.split(r"^case ", self.run(folder, "replay", label, commands), flags=re.MULTILINE)[1:]
        return {name: lines for name, *lines in map(str.splitlines, parts)}


HOST = Target("host", [], has_rounding_modes=True, has_solvers=True)
# The user mode of qemu 7.2 aborts with any Cortex-M. A Cortex-A15 runs the same Thumb instructions.
CORTEX_M = Target(
    "thumbv7em-none-eabihf", ["qemu-arm", "-cpu", "cortex-a15"], has_rounding_modes=True, has_solvers=False
)
NODE = ["node", str(Path(__file__).with_name("wasm.mjs"))]
TARGETS = [
    HOST,
    Target("mipsel-sony-psx", ["qemu-mipsel", "-cpu", "4Kc"], has_rounding_modes=False, has_solvers=False),
    Target("mipsel-unknown-linux-gnu", ["qemu-mipsel"], has_rounding_modes=True, has_solvers=True),
    Target("aarch64-unknown-linux-gnu", ["qemu-aarch64"], has_rounding_modes=True, has_solvers=True),
    CORTEX_M,
    Target("wasm32-unknown-unknown", NODE, has_rounding_modes=False, has_solvers=True),
]


def require_same(what: str, found: Transcript, wanted: Transcript) -> None:
    differing = [name for name in wanted | found if found.get(name) != wanted.get(name)]
    if differing:
        pairs = zip_longest(found.get(differing[0], []), wanted.get(differing[0], []))
        line, wanted_line = next(pair for pair in pairs if pair[0] != pair[1])
        raise Failure(
            f"{what} differs from the host in {len(differing)} cases. In {differing[0]}:\n"
            f"  found  {line}\n  wanted {wanted_line}"
        )


def require_stated_ending(case: Case, lines: list[str]) -> None:
    """Targets would also agree if none of them ran the case as it is meant."""
    faults = re.findall(r"^fault\[(.*?)\]", "\n".join(lines), re.MULTILINE)
    instants = sum(line.startswith("instant ") for line in lines)
    if faults != ([case.fault] if case.fault else []) or not (case.fault or instants == case.last_tick + 1):
        raise Failure(f"{case.name} does not end as it states: it has {instants} instants and the faults {faults}")


def whole_runs(cases: list[Case]) -> str:
    return "".join(f"{case.load}{case.first_half}save\n{case.second_half}" for case in cases)


def resumed_runs(cases: list[Case], transcript: Transcript) -> tuple[str, Transcript]:
    """The commands that go on from each snapshot in a transcript, and what they must write."""
    commands, rest = "", {}
    for case in cases:
        for index, line in enumerate(transcript[case.name]):
            if line.startswith("saved "):
                commands += f"{case.load}restore {line.removeprefix('saved ')}\n{case.second_half}"
                rest[case.name] = transcript[case.name][index + 1 :]
    if not rest:
        raise Failure("no case has saved a snapshot")
    return commands, rest


def compare(target: Target, folder: Path, all_cases: list[Case], host: Transcript) -> str:
    cases = [case for case in all_cases if target.has_solvers or not case.needs_solvers]
    reference = {case.name: host[case.name] for case in cases}
    # A transcript holds the snapshots' bytes. Once those are equal, the host's stand for those of every other CPU.
    require_same(target.name, target.replay(folder, "whole", whole_runs(cases)), reference)
    commands, rest = resumed_runs(cases, reference)
    require_same(f"{target.name}, from the host's snapshots,", target.replay(folder, "resumed", commands), rest)
    result = f"{target.name:<26} same bits in {len(cases)} runs; continues {len(rest)} snapshots"
    if not target.has_solvers:
        result += f"; leaves out {len(all_cases) - len(cases)} that need the optional solvers"
    if not target.has_rounding_modes:
        return f"{result}; has no rounding modes"
    misrounded = target.replay(folder, "misrounded", "misround\n" + whole_runs(cases))
    require_same(f"{target.name}, rounding upward,", misrounded, reference)
    return f"{result}; ignores the host's rounding mode"


def part_of(section: str) -> str:
    """Whose code a section holds. Whatever is in doubt counts as the VM's."""
    return next((part for part, pattern in PARTS.items() if re.search(pattern, section)), "VM")


def bytes_by_part(link_map: Path) -> Counter[str]:
    """What the linker has kept of libhvm.a."""
    sizes: Counter[str] = Counter()
    row = r"^ *\w+ +\w+ +(\w+) +\d+ +.*libhvm\.a(\(.*\):\(\.(text|rodata).*)"
    for size, section, kind in re.findall(row, link_map.read_text(), re.MULTILINE):
        sizes[part_of(section) if kind == "text" else "constants"] += int(size, 16)
    if sizes.keys() != {*PARTS, "constants"}:
        raise Failure(f"{link_map} has only these parts of libhvm.a: {list(sizes)}")
    return sizes


def measure(hvm: Path, folder: Path, walk: Case) -> str:
    commands = f"{encoded(walk.bytecode)} {walk.last_tick:x} {WALK_OUTPUT}"
    heap, stack, bits = (int(word, 16) for word in CORTEX_M.run(folder, "footprint", "footprint", commands).split())
    wanted = float(output_of(hvm, "run", WALK, "--vars", WALK_OUTPUT).split(b",")[-1])
    if bits.to_bytes(8, "big") != struct.pack(">d", wanted):
        raise Failure(f"in its least heap, the walk does not end with {WALK_OUTPUT} = {wanted}")
    sizes = bytes_by_part(folder / f"{CORTEX_M.name}.footprint.map")
    used = {"VM code": sizes["VM"], "stack": stack, "heap": heap}
    figures = ", ".join(f"{name} {used[name] / KIB:.1f} of {budget // KIB} KiB" for name, budget in BUDGETS.items())
    parts = ", ".join(f"{part} {size / KIB:.1f}" for part, size in sizes.most_common())
    result = f"{CORTEX_M.name:<26} {figures}\n{'':<26} {sizes.total() / KIB:.1f} KiB of flash in all: {parts}"
    if any(used[name] > budget for name, budget in BUDGETS.items()):
        raise Failure(f"a budget is exceeded\n{result}")
    return result


def main(hvm: Path, folder: Path) -> None:
    cases = read_cases(hvm, folder)
    reference = HOST.replay(folder, "reference", whole_runs(cases))
    for case in cases:
        require_stated_ending(case, reference[case.name])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        checks = [pool.submit(compare, target, folder, cases, reference) for target in TARGETS]
        checks.append(pool.submit(measure, hvm, folder, cases[0]))
    print(f"The walk and {len(cases) - 1} runs of language tests:")
    for check in checks:
        print(f"FAILED: {check.exception()}" if check.exception() else check.result())
    if any(check.exception() for check in checks):
        sys.exit("The cross builds have FAILED")
    print("The cross builds have passed")


if __name__ == "__main__":
    try:
        main(*map(Path, sys.argv[1:]))
    except Failure as failure:
        sys.exit(f"FAILED: {failure}")

#!/usr/bin/env python3
"""Runs `hvm` on very large models, and on small ones that expand beyond a limit.

A model beyond a limit must be refused with an error that names it, within the stated time and memory. A large model
must run, and at ten times the size take no more than SCALING times the time and memory. Times are CPU seconds.
"""
import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

REFUSAL_SECONDS = 2.0
REFUSAL_MEBIBYTES = 1024
SCALING = 20
IDLE = "mode Idle() {}\n"


def lines(count: int, line: Callable[[int], str]) -> str:
    return "\n".join(map(line, range(count))) + "\n"


def with_top(members: str, declarations: str = "") -> str:
    top = f"mode Top() {{ {declarations} {members} }}"
    return f"{IDLE}{top} agent Main() {{ write real y; {declarations} mode top = Top(); }}"


def rooms(size: int) -> str:
    return (Path(__file__).parent / "models" / "rooms.cn").read_text().replace("N = 1000", f"N = {size}")


def variables(size: int) -> str:
    return with_top(f"diff {{ for i in 0..{size} {{ d(x[i]) == i - x[i]; }} }}", f"write real x[{size}];")


def long_sum(size: int) -> str:
    return with_top("alge { x == time" + " + time" * size + "; }", "write real x;")


def algebraic_chain(size: int) -> str:
    chain = f"alge {{ x[0] == time; for i in 1..{size} {{ x[i] == x[i - 1] + 1; }} }}"
    return with_top(chain, f"write real x[{size}];")


def ring_of_modes(size: int) -> str:
    ring = lines(size, lambda i: f"mode m{i} = Idle(); trans from m{i} to m{(i + 1) % size} when after(10ms)")
    return with_top(ring + "trans from default to m0")


def different_agents(size: int) -> str:
    mode = "mode M{0}() {{ private real x; diff {{ d(x) == {0} - x; }} }} agent A{0}() {{ mode top = M{0}(); }}"
    instances = lines(size, lambda i: f"agent a{i} = A{i}();")
    return lines(size, mode.format) + f"agent Main() {{ write real y; {instances} }}"


def constants(size: int) -> str:
    chain = lines(size, lambda i: f"const int C{i + 1} = C{i} + 1;")
    return f"const int C0 = 0; {chain} agent Main() {{ write real y = C{size}; }}"


def doubling_modes(levels: int, leaf: str = "") -> str:
    level = "mode M{1}() {{ mode a = M{0}(); mode b = M{0}(); trans from default to a trans from a to b.init }}"
    hierarchy = lines(levels, lambda i: level.format(i, i + 1))
    return f"mode M0() {{ {leaf} }} {hierarchy} agent Main() {{ write real y; mode top = M{levels}(); }}"


def doubling_agents(levels: int) -> str:
    hierarchy = lines(levels, lambda i: f"agent A{i + 1}() {{ agent a = A{i}(); agent b = A{i}(); }}")
    return f"agent A0() {{}} {hierarchy} agent Main() {{ agent all = A{levels}(); }}"


def doubling_functions(levels: int, argument: str) -> str:
    functions = lines(levels, lambda i: f"function real f{i + 1}(real x) = f{i}(x) + f{i}(x + 1);")
    return f"function real f0(real x) = x; {functions}" + with_top(f"alge {{ x == f{levels}({argument}); }}", "write real x;")


def doubling_checks(levels: int) -> str:
    functions = lines(levels, lambda i: f"function int f{i + 1}(int n) = f{i}(n) + f{i}(n);")
    return f"function int f0(int n) = div(n, n); {functions}" + action(f"n = f{levels}(n);")


def action(statements: str) -> str:
    return with_top(f"mode a = Idle(); trans from default to a do {{ {statements} }}", "write int n;")


LARGE: dict[str, tuple[Callable[[int], str], int]] = {
    "agents": (rooms, 100_000),
    "variables": (variables, 1_000_000),
    "terms of a sum": (long_sum, 100_000),
    "statements of a loop": (lambda size: action(f"for i in 0..{size} {{ n = n + i % 2; }}"), 1_000_000),
    "chained equations": (algebraic_chain, 100_000),
    "modes of one agent": (ring_of_modes, 10_000),
    "different agents": (different_agents, 10_000),
    "chained constants": (constants, 100_000),
}

BEYOND: dict[str, Callable[[], str]] = {
    "modes that double": lambda: doubling_modes(60),
    "large modes that double": lambda: doubling_modes(60, "private real x[3]; diff { for i in 0..3 { d(x[i]) == x[i] * 2; } }"),
    "agents that double": lambda: doubling_agents(60),
    "functions that double": lambda: doubling_functions(60, "time"),
    "constant calls that double": lambda: doubling_functions(60, "1"),
    "a deep hierarchy": lambda: doubling_modes(5000),
    "a huge array": lambda: "agent Main() { write real x[2000000000]; }",
    "a huge loop of agents": lambda: rooms(2_000_000),
    "a huge loop of empty agents": lambda: "agent A() {} agent Main() { for i in 0..2000000000 { agent a[i] = A(); } }",
    "huge empty loops": lambda: action("for i in 0..2000000000 { for j in 0..2000000000 {} }"),
    "a huge loop of statements": lambda: action("for i in 0..2000000000 { n = n + i; }"),
    "one expression of many checks": lambda: doubling_checks(19),
    "a chain of constants": lambda: constants(300_000),
    "deep brackets": lambda: "const real K = " + "(" * 1_000_000 + "1" + ")" * 1_000_000 + ";",
    "too many tokens": lambda: "const real K = 1" + " + 1" * 3_000_000 + ";",
}


@dataclass
class Outcome:
    status: int
    message: str
    seconds: float
    mebibytes: float


def run(hvm: str, source: str) -> Outcome:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        model = Path(folder) / "model.cn"
        model.write_text(source)
        column = "temp[0]" if "temp" in source else "y" if "real y" in source else "*"
        command = [hvm, "run", str(model), "--until", "20ms", "--vars", column]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        seconds = usage.ru_utime + usage.ru_stime
        return Outcome(os.waitstatus_to_exitcode(status), errors.readline().strip(), seconds, usage.ru_maxrss / 1024)


def report(name: str, outcome: Outcome, is_good: bool, remark: str) -> bool:
    verdict = "ok" if is_good else "FAILED"
    print(f"{name:36}{outcome.seconds:6.2f} s {outcome.mebibytes:6.0f} MiB  {verdict:7}{remark}", flush=True)
    return is_good


def check_large(hvm: str, name: str) -> bool:
    write, size = LARGE[name]
    tenth, whole = run(hvm, write(size // 10)), run(hvm, write(size))
    time, memory = whole.seconds / tenth.seconds, whole.mebibytes / tenth.mebibytes
    remark = whole.message or f"{time:.1f} times the time of a tenth, {memory:.1f} times the memory"
    return report(f"{size:,} {name}", whole, whole.status == 0 and max(time, memory) <= SCALING, remark)


def check_beyond(hvm: str, name: str) -> bool:
    outcome = run(hvm, BEYOND[name]())
    is_quick = outcome.seconds <= REFUSAL_SECONDS and outcome.mebibytes <= REFUSAL_MEBIBYTES
    is_refused = outcome.status == 1 and "limit" in outcome.message
    return report(name, outcome, is_quick and is_refused, outcome.message.split("limit of ")[-1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hvm")
    parser.add_argument("--only", default="", help="run the models whose names hold this")
    options = parser.parse_args()
    results = [check_large(options.hvm, name) for name in LARGE if options.only in name]
    results += [check_beyond(options.hvm, name) for name in BEYOND if options.only in name]
    return int(not results or not all(results))


if __name__ == "__main__":
    sys.exit(main())

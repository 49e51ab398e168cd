"""Runs every check of the AIBO host, and prints the result last. The argument is the folder that `simulate` built."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench import Bench, Failure, Record, Tools, require
from breaches import the_double_catches_each_breach
from judge import judge_walk
from robots import ROBOTS, Robot
from scenarios import SCENARIOS

WALKING_TIME = 60.0


def walk(tools: Tools, program: list[str], robot: Robot, earlier: list[Record]) -> str:
    """The physics is deterministic, so every build of the controller must give the same commands."""
    with Bench(program, robot, tools.walk(robot)) as bench:
        bench.run(WALKING_TIME)
    record = bench.record
    require(all(record.commands == other.commands for other in earlier), "its commands differ from the native ones")
    earlier.append(record)
    require(record.log == ["info: hvm: starting the model"], f"the controller complains: {record.log}")
    return f"{judge_walk(record.states)}; {record.stack_bytes} bytes of stack"


def checks(tools: Tools) -> Iterator[tuple[str, Callable[[], str]]]:
    for scenario in (the_double_catches_each_breach, *SCENARIOS):
        yield scenario.__name__.replace("_", " "), partial(scenario, tools)
    for robot in ROBOTS:
        records: list[Record] = []
        yield f"{robot.design}, native", partial(walk, tools, tools.native, robot, records)
        yield f"{robot.design}, MIPS I", partial(walk, tools, tools.mips, robot, records)


def main() -> int:
    passed = failed = 0
    for name, check in checks(Tools(Path(sys.argv[1]).resolve())):
        try:
            print(f"ok      {name}: {check()}", flush=True)
            passed += 1
        except Failure as failure:
            print(f"FAILED  {name}: {failure}", flush=True)
            failed += 1
    print(f"AIBO: {passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

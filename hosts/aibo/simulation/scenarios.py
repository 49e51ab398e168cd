"""What the controller does with bad files, faults, replaced files and wild models. Each returns a remark."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from bench import EXAMPLES, HOST, Bench, Failure, Tools, require
from judge import LYING_HEIGHT, is_standing, judge_steps, judge_walk
from physics import FRAME, Physics, State
from robots import ERS_7, ERS_210, JOINTS, LEGS, ROBOTS, Robot

PAN = JOINTS.index("pan")
LYING_DOWN_TIME = 6.0
GETTING_UP_TIME = 9.0
POSE_TOLERANCE = math.radians(3.1)  # The controller keeps the ERS-210's legs 3 degrees further out than Sony's pose.
TUMBLE = math.radians(25)


def require_lies_down(bench: Bench) -> None:
    require(all(state.lean < TUMBLE for state in bench.run(LYING_DOWN_TIME)), "it tumbles on the way down")
    states = bench.run(1)
    held = bench.record.commands[-len(states) :]
    require(all(commands == held[0] for commands in held), "it does not hold still")
    for command, angle in zip(held[0], bench.physics.robot.lying(), strict=False):
        require(command is not None and abs(command - angle) <= POSE_TOLERANCE, "it does not hold the lying pose")
    require(states[-1].height < LYING_HEIGHT, "it does not lie")


def require_walks(bench: Bench) -> None:
    steps = judge_steps(bench.run(7))
    require(len(steps) >= len(LEGS), f"it takes only {len(steps)} steps")


def pan_degrees(bench: Bench) -> list[float]:
    return [math.degrees(pan) for commands in bench.record.commands if (pan := commands[PAN]) is not None]


def the_legs_have_sonys_dimensions(_tools: Tools) -> str:
    """In Sony's drawings a front and a rear paw end so many millimetres outward of and below their knees."""
    drawings = {ERS_210: {1: (22.4, 64.9), -1: (16.6, 74.9)}, ERS_7: {1: (28.3, 71.5), -1: (21.3, 76.5)}}
    for robot, drawing in drawings.items():
        physics = Physics(robot)
        physics.pose([0, 0, 1, 1, 0, 0, 0], [0, 0, math.radians(robot.drawn_knee_angle)] * len(LEGS) + [0, 0, 0])
        for leg, paw in zip(LEGS, physics.state().paws, strict=True):
            forward, _, height = physics.data.body(f"{leg.name}_shank").xpos
            found = (1000 * leg.facing * (paw.forward - forward), 1000 * (height - paw.clearance))
            require(math.dist(found, drawing[leg.facing]) < 0.1, f"the {robot.design}'s {leg.name} paw is at {found}")
    return "within 0.1 mm"


def the_judge_refuses_bad_walks(tools: Tools) -> str:
    with Bench(tools.native, ERS_210, tools.walk(ERS_210)) as bench:
        states = bench.run(60)

    def with_clearance(change: Callable[[float], float]) -> list[State]:
        return [replace(s, paws=[replace(paw, clearance=change(paw.clearance)) for paw in s.paws]) for s in states]

    spoiled = {
        "does not begin by lying": states[len(states) // 2 :],
        "does not get up": states[:100],
        "goes only": states[: len(states) // 3],
        "has fallen": [*states, replace(states[-1], rests_on_paws_only=False)],
        "legs collide": [*states, replace(states[-1], do_legs_touch=True)],
        "paws are in the air": with_clearance(lambda clearance: clearance + 0.01),
        "not clear of the floor": with_clearance(lambda clearance: min(clearance, 0.003)),
        "takes only 0 steps": with_clearance(lambda _: 0),
        "out of turn": [replace(state, paws=state.paws[::-1]) for state in states],
        "drags": [replace(state, place=[2 * state.place[0], *state.place[1:]]) for state in states],
    }
    for complaint, walk in spoiled.items():
        try:
            verdict = f"accepted: {judge_walk(walk)}"
        except Failure as failure:
            verdict = str(failure)
        require(complaint in verdict, f"wanted {complaint!r}, but got {verdict!r}")
    return f"{len(spoiled)} kinds"


def paw_switches_drive_the_walk(tools: Tools) -> str:
    for robot in ROBOTS:
        with Bench(tools.native, robot, tools.walk(robot)) as bench:
            bench.are_paws_wired = False
            bench.run(GETTING_UP_TIME + 2)
            require(not judge_steps(bench.run(3)), "it walks on with no paw switch")
            bench.are_paws_wired = True
            require_walks(bench)
    return "it waits while they are unplugged"


def the_head_pans_at_one_tick_a_frame(tools: Tools) -> str:
    for robot in ROBOTS:
        with Bench(tools.native, robot, tools.head_pan(robot), ready_frame=5) as bench:
            bench.run(12)
        pans = pan_degrees(bench)[round(4 / FRAME) :]
        require(all(abs(abs(b - a) / FRAME - 10) < 0.02 for a, b in pairwise(pans)), "the speed is not 10 degrees/s")
        reached = [math.degrees(state.angles[PAN]) for state in bench.record.states]
        require(21 < max(reached) < 25 and -25 < min(reached) < -21, "the head does not turn at 22 degrees")
    return "10 degrees/s on both robots"


def a_wild_model_is_held_to_the_limits(tools: Tools) -> str:
    bytecode = tools.build(HOST / "tests" / "wild.cn", "--bind", HOST / "tests" / "wild.toml")
    with Bench(tools.mips, ERS_210, bytecode) as bench:
        bench.run(10)
    pans = pan_degrees(bench)
    require(abs(max(pans) - 89.6) < 0.01 and abs(min(pans) + 89.6) < 0.01, "the head does not use its whole range")
    require(bench.record.count("to its range and speed") == 1, f"it is not logged once: {bench.record.log}")
    return "and that is logged once"


def a_bad_file_leaves_it_lying(tools: Tools) -> str:
    walk = tools.walk(ERS_7)
    files = [
        (None, "it cannot be opened"),
        (b"", "cannot load the file"),
        (walk[:-100], "cannot load the file"),
        (walk[:1000] + bytes([walk[1000] ^ 1]) + walk[1001:], "cannot load the file"),
        ((EXAMPLES / "walk.cn").read_bytes(), "cannot load the file"),
        (bytes(128 * 1024), "cannot load the file"),
        (bytes(128 * 1024 + 1), "larger than 128 KiB"),
        (tools.build(EXAMPLES / "walk.cn"), "it has no bindings"),
        (tools.walk(ERS_210), "bound for another robot"),
    ]
    for bytecode, reason in files:
        with Bench(tools.mips, ERS_7, bytecode) as bench:
            require_lies_down(bench)
        bench.record.require_logged(reason)
        require(bench.record.count("lying down") == 1, f"it is not logged once: {bench.record.log}")
    return f"{len(files)} kinds, each logged"


def fault_and_recover(tools: Tools, robot: Robot) -> None:
    bindings = HOST / "bindings" / f"{robot.name}.toml"
    faulty = tools.build(HOST / "tests" / "faulty.cn", f"-DERS={robot.number}", "--bind", bindings)
    with Bench(tools.mips, robot, faulty) as bench:
        while not bench.record.count("the model stopped"):
            require(bench.run(FRAME)[0].time < 20, f"there is no fault: {bench.record.log}")
        require(is_standing(bench.state), "the fault comes before it stands")
        require_lies_down(bench)
        bench.record.require_logged("invariant", "t=9")
        bench.model_file.write_bytes(tools.walk(robot))
        bench.run(GETTING_UP_TIME)
        require_walks(bench)


def a_fault_lays_it_down_until_the_file_is_replaced(tools: Tools) -> str:
    for robot in ROBOTS:
        fault_and_recover(tools, robot)
    return "on both robots"


def a_replaced_file_takes_over(tools: Tools) -> str:
    higher = tools.walk(ERS_7, "-DLIFT=22")
    with Bench(tools.mips, ERS_7, tools.walk(ERS_7)) as bench:
        bench.run(GETTING_UP_TIME)
        before = bench.run(5)
        # The controller looks once a second, so it sees this copy once while it is half done.
        bench.model_file.write_bytes(higher[:500])
        during = bench.run(1)
        bench.model_file.write_bytes(higher)
        after = bench.run(10)
        steps = judge_steps(before + during + after)
        require(steps[-1].clearance > steps[0].clearance + 0.005, "the paws are lifted no higher")
        require(bench.record.count("carrying on") == 1 and not bench.record.count("error"), str(bench.record.log))

        bench.model_file.write_bytes(tools.head_pan(ERS_7))
        bench.run(12)
        require(bench.state.height < LYING_HEIGHT and max(pan_degrees(bench)) > 21, "another model does not start")

        bench.model_file.write_bytes(higher)
        bench.run(GETTING_UP_TIME)
        require_walks(bench)
        bench.model_file.write_bytes(b"not bytecode")
        bench.run(2)
        require_lies_down(bench)
        bench.record.require_logged("cannot load the file")
    return "in mid-stride, afresh, or by lying down"


SCENARIOS = (
    the_legs_have_sonys_dimensions,
    the_judge_refuses_bad_walks,
    paw_switches_drive_the_walk,
    the_head_pans_at_one_tick_a_frame,
    a_wild_model_is_held_to_the_limits,
    a_bad_file_leaves_it_lying,
    a_fault_lays_it_down_until_the_file_is_replaced,
    a_replaced_file_takes_over,
)

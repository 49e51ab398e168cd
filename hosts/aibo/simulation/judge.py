"""Judges a walk by the physics alone. It knows nothing of the model's variables or modes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from bench import require
from physics import State
from robots import LEGS

LYING_HEIGHT = 0.07  # The shoulders are lower than this when it lies, and higher than the next when it stands.
STANDING_HEIGHT = 0.095
GETTING_UP_TIME = 10.0
MOST_LEAN = math.radians(10)
LEAST_DISTANCE = 0.5

AIRBORNE = 0.001  # A paw is in the air when it is higher than this.
LEAST_STEP = 0.01  # A flight that carries a paw less far is no step.
LEAST_CLEARANCE = 0.005
TAKING_OFF = 0.1  # The share at each end of a step in which the paw may be lower.
MOST_DRAG = 0.25  # The share of its way that a paw may roll or slide on the floor.
LEAST_STEPS = 5
ORDER = ("right_rear", "right_front", "left_rear", "left_front")


@dataclass(frozen=True)
class Step:
    time: float
    leg: str
    length: float
    clearance: float


@dataclass(frozen=True)
class Walk:
    standing_time: float
    distance: float
    drift: float
    steps: int
    clearance: float
    lean: float

    def __str__(self) -> str:
        return (
            f"stands at {self.standing_time:.1f} s, goes {self.distance:.2f} m ahead and {abs(self.drift):.2f} m aside "
            f"in {self.steps} steps, clears the floor by {self.clearance * 1000:.1f} mm, "
            f"leans {math.degrees(self.lean):.1f} degrees"
        )


def is_standing(state: State) -> bool:
    return state.height >= STANDING_HEIGHT and state.rests_on_paws_only and state.lean <= MOST_LEAN


def steps_of(states: Sequence[State], leg: int) -> list[Step]:
    """The flights of a paw, but for one that is unfinished."""
    steps = []
    for is_airborne, group in groupby(states, lambda state: state.paws[leg].clearance > AIRBORNE):
        flight = list(group)
        paws = [state.paws[leg] for state in flight]
        start, length = paws[0].forward, paws[-1].forward - paws[0].forward
        if is_airborne and length >= LEAST_STEP and flight[-1] is not states[-1]:
            middle = [paw for paw in paws if TAKING_OFF <= (paw.forward - start) / length <= 1 - TAKING_OFF]
            steps.append(Step(flight[0].time, LEGS[leg].name, length, min(paw.clearance for paw in middle)))
    return steps


def judge_steps(states: Sequence[State]) -> list[Step]:
    """Requires that the dog stays on its paws, and lifts them one at a time, in turn and clear of the floor."""
    for state in states:
        require(is_standing(state), f"it has fallen at {state.time:.2f} s")
        require(not state.do_legs_touch, f"two legs collide at {state.time:.2f} s")
        airborne = sum(paw.clearance > AIRBORNE for paw in state.paws)
        require(airborne <= 1, f"{airborne} paws are in the air at {state.time:.2f} s")
    steps = sorted((step for leg in range(len(LEGS)) for step in steps_of(states, leg)), key=lambda step: step.time)
    for step in steps:
        require(step.clearance >= LEAST_CLEARANCE, f"a paw is not clear of the floor: {step}")
    for step, following in pairwise(steps):
        is_in_turn = following.leg == ORDER[(ORDER.index(step.leg) + 1) % len(ORDER)]
        require(is_in_turn, f"a leg steps out of turn: {following}")
    return steps


def judge_walk(states: Sequence[State]) -> Walk:
    require(states[0].height < LYING_HEIGHT, "it does not begin by lying")
    first = next((index for index, state in enumerate(states) if is_standing(state)), -1)
    require(first >= 0 and states[first].time <= GETTING_UP_TIME, "it does not get up in time")
    upright = states[first:]
    steps = judge_steps(upright)
    start, end = upright[0], upright[-1]
    distance = end.place[0] - start.place[0]
    require(distance >= LEAST_DISTANCE, f"it goes only {distance:.2f} m")
    for leg in LEGS:
        lengths = [step.length for step in steps if step.leg == leg.name]
        require(len(lengths) >= LEAST_STEPS, f"the {leg.name} leg takes only {len(lengths)} steps")
        require(sum(lengths) >= (1 - MOST_DRAG) * distance, f"the {leg.name} paw drags")
    clearance, lean = min(step.clearance for step in steps), max(state.lean for state in upright)
    return Walk(start.time, distance, end.place[1] - start.place[1], len(steps), clearance, lean)

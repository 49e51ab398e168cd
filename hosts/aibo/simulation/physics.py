"""Steps a robot in MuJoCo, one OPEN-R frame at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import mujoco
import numpy
from robots import JOINTS, LEGS, SERVO_STIFFNESS, TIME_STEP, Robot, model_xml

FRAME = 0.008
SWITCH_FORCE = 0.3  # Our estimate of the newtons that close a paw's switch.
FLOOR = 0  # The first geom of the model.
FREE_JOINT_SIZE = 7
DROP_HEIGHT = 0.075
SETTLING_TIME = 4.0


@dataclass(frozen=True)
class Paw:
    forward: float
    clearance: float
    is_pressed: bool


@dataclass(frozen=True)
class State:
    """What is true of the robot at the end of a frame."""

    time: float
    place: list[float]  # The middle of the shoulders, and then the body's attitude as a quaternion.
    lean: float  # From upright, in radians.
    angles: list[float]
    paws: list[Paw]
    rests_on_paws_only: bool
    do_legs_touch: bool

    @property
    def height(self) -> float:
        return self.place[2]


class Physics:
    """A robot that has been put down in its lying pose and has slumped, since its motors are off."""

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.model = mujoco.MjModel.from_xml_string(model_xml(robot))
        self.data = mujoco.MjData(self.model)
        mujoco.mj_setTotalmass(self.model, robot.mass)
        mujoco.mj_setConst(self.model, self.data)
        self.paw_geoms: list[int] = [self.model.geom(f"{leg.name}_paw").id for leg in LEGS]
        self.frames = 0
        lying = robot.lying()
        self.data.qpos[2] = DROP_HEIGHT
        self.data.qpos[FREE_JOINT_SIZE : FREE_JOINT_SIZE + len(lying)] = lying
        self.drive([None] * len(JOINTS), SETTLING_TIME)

    def step(self, targets: Sequence[float | None]) -> None:
        """A joint without a target is limp."""
        self.drive(targets, FRAME)
        self.frames += 1

    def drive(self, targets: Sequence[float | None], duration: float) -> None:
        stiffness = numpy.array([0.0 if target is None else SERVO_STIFFNESS for target in targets])
        self.model.actuator_gainprm[:, 0] = stiffness
        self.model.actuator_biasprm[:, 1] = -stiffness
        self.data.ctrl[:] = [target or 0.0 for target in targets]
        mujoco.mj_step(self.model, self.data, round(duration / TIME_STEP))

    def pose(self, place: Sequence[float], angles: Sequence[float]) -> None:
        """Puts the robot somewhere, as in a `State`."""
        self.data.qpos[:] = [*place, *angles]
        mujoco.mj_forward(self.model, self.data)

    def floor_forces(self) -> dict[int, float]:
        """The force with which the floor pushes on each part that touches it."""
        forces: dict[int, float] = {}
        wrench = numpy.zeros(6)
        for index, pair in enumerate(self.data.contact.geom.tolist()):
            if FLOOR in pair:
                mujoco.mj_contactForce(self.model, self.data, index, wrench)
                forces[max(pair)] = forces.get(max(pair), 0.0) + float(wrench[0])
        return forces

    def state(self) -> State:
        forces, centres, position = self.floor_forces(), self.data.geom_xpos.tolist(), self.data.qpos.tolist()
        paws = [
            Paw(centres[geom][0], centres[geom][2] - self.robot.paw_radius, forces.get(geom, 0.0) >= SWITCH_FORCE)
            for geom in self.paw_geoms
        ]
        return State(
            time=self.frames * FRAME,
            place=position[:FREE_JOINT_SIZE],
            lean=2 * math.asin(min(1.0, math.hypot(position[4], position[5]))),
            angles=position[FREE_JOINT_SIZE:],
            paws=paws,
            rests_on_paws_only=all(geom in self.paw_geoms for geom in forces),
            do_legs_touch=any(FLOOR not in pair for pair in self.data.contact.geom.tolist()),
        )

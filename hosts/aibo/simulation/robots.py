"""The ERS-210 and the ERS-7 as MuJoCo models. Lengths are in metres, masses in kilograms and poses in degrees."""

import math
from dataclasses import dataclass

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Leg:
    name: str
    facing: int  # 1 at the front, -1 at the rear.
    side: int  # 1 on the left, -1 on the right.


# The order in which the test double exchanges values.
LEGS = (Leg("left_front", 1, 1), Leg("left_rear", -1, 1), Leg("right_front", 1, -1), Leg("right_rear", -1, -1))
JOINTS = (*(f"{leg.name}_{joint}" for leg in LEGS for joint in ("hip", "side", "knee")), "tilt", "pan", "third")


@dataclass(frozen=True)
class LegShape:
    shank: float
    shank_offset: float
    hip_stops: tuple[float, float]
    lying: Vector


@dataclass(frozen=True)
class Robot:
    design: str
    length: float  # Between the shoulders, as is the width.
    width: float
    thigh: float
    knee_offset: float
    knee_outward: float
    front: LegShape
    rear: LegShape
    paw_radius: float
    drawn_knee_angle: float  # The published shank ends at the underside of the paw when the knee has this angle.
    neck_base: tuple[float, float]  # Ahead of and above the front shoulders.
    neck: float
    side_stops: tuple[float, float]
    knee_stops: tuple[float, float]
    head_stops: tuple[tuple[float, float], ...]
    third_head_axis: Vector  # The ERS-210 rolls its head, and the ERS-7 nods.
    mass: float

    @property
    def name(self) -> str:
        return self.design.replace("-", "").lower()

    @property
    def number(self) -> str:
        return self.design.removeprefix("ERS-")

    def shape(self, leg: Leg) -> LegShape:
        return self.front if leg.facing > 0 else self.rear

    def lying(self) -> list[float]:
        """The angles of the legs' joints in Sony's lying pose, in radians."""
        return [math.radians(angle) for leg in LEGS for angle in self.shape(leg).lying]


ERS_210 = Robot(
    design="ERS-210",
    length=0.119,
    width=0.1184,
    thigh=0.064,
    knee_offset=0.0128,
    knee_outward=0.0005,
    front=LegShape(0.066, 0.01888, (-120, 120), (60, 0, 30)),
    rear=LegShape(0.07088, 0.02936, (-120, 120), (-117, 0, 147)),
    paw_radius=0.01396,
    drawn_knee_angle=35,
    neck_base=(0.015, 0.05),
    neck=0.048,
    side_stops=(-14, 92),
    knee_stops=(-30, 150),
    head_stops=((-85, 46), (-92.6, 92.6), (-32, 32)),
    third_head_axis=(1, 0, 0),
    mass=1.5,
)
ERS_7 = Robot(
    design="ERS-7",
    length=0.13,
    width=0.125,
    thigh=0.0695,
    knee_offset=0.009,
    knee_outward=0.0047,
    front=LegShape(0.07607, 0.01124, (-120, 135), (59, 0, 30)),
    rear=LegShape(0.0769, 0.0198, (-135, 120), (-119, 4, 122)),
    paw_radius=0.01172,
    drawn_knee_angle=30,
    neck_base=(0.0025, 0.0195),
    neck=0.08,
    side_stops=(-15, 93),
    knee_stops=(-30, 127),
    head_stops=((-80, 3), (-93, 93), (-20, 50)),
    third_head_axis=(0, -1, 0),
    mass=1.6,
)
ROBOTS = (ERS_210, ERS_7)

# Webots' estimates for the ERS-7. They are scaled to each robot's total.
BODY_MASS, SHOULDER_MASS, THIGH_MASS, SHANK_MASS, NECK_MASS, HEAD_MASS = 0.613, 0.05, 0.073, 0.073, 0.025, 0.19

# Our estimates: nobody has published these.
SERVO_STIFFNESS = 8.0  # N m / rad
STALL_TORQUE = 1.0  # N m
GEAR_DAMPING = 0.15  # N m s / rad
GEAR_FRICTION = 0.03  # N m
ROTOR_INERTIA = 0.002  # kg m^2
FLOOR_FRICTION = 0.7
THIGH_RADIUS = 0.012
SHANK_RADIUS = 0.01
BELLY = 0.035  # Below the shoulders.
HEAD_CENTRE = 0.025  # Ahead of the top of the neck.

TIME_STEP = 0.002


def numbers(*values: float) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def joint(name: str, axis: Vector, stops: tuple[float, float]) -> str:
    return f'<joint name="{name}" axis="{numbers(*axis)}" range="{numbers(*stops)}"/>'


def leg_xml(robot: Robot, leg: Leg) -> str:
    shape, drawn = robot.shape(leg), math.radians(robot.drawn_knee_angle)
    end = "front" if leg.facing > 0 else "rear"
    shoulder = numbers(leg.facing * robot.length / 2, leg.side * robot.width / 2, 0)
    knee = numbers(leg.facing * robot.knee_offset, leg.side * robot.knee_outward, -robot.thigh)
    paw = numbers(
        leg.facing * (robot.paw_radius * math.sin(drawn) - shape.shank_offset),
        0,
        robot.paw_radius * math.cos(drawn) - shape.shank,
    )
    return f"""
    <body pos="{shoulder}" childclass="{end}">
      {joint(f"{leg.name}_hip", (0, -leg.facing, 0), shape.hip_stops)}
      <geom type="sphere" size="0.021" mass="{SHOULDER_MASS}" material="dark"/>
      <body>
        {joint(f"{leg.name}_side", (leg.side, 0, 0), robot.side_stops)}
        <geom type="capsule" fromto="0 0 0 {knee}" size="{THIGH_RADIUS}" mass="{THIGH_MASS}"/>
        <body name="{leg.name}_shank" pos="{knee}">
          {joint(f"{leg.name}_knee", (0, -leg.facing, 0), robot.knee_stops)}
          <geom type="capsule" fromto="0 0 0 {paw}" size="{SHANK_RADIUS}" mass="{0.8 * SHANK_MASS}"/>
          <geom name="{leg.name}_paw" type="sphere" pos="{paw}" size="{robot.paw_radius}" mass="{0.2 * SHANK_MASS}"
                material="dark"/>
        </body>
      </body>
    </body>"""


def head_xml(robot: Robot) -> str:
    tilt, pan, third = robot.head_stops
    return f"""
    <body pos="{numbers(robot.length / 2 + robot.neck_base[0], 0, robot.neck_base[1])}">
      {joint("tilt", (0, -1, 0), tilt)}
      <geom type="capsule" fromto="0 0 0 0 0 {robot.neck}" size="0.016" mass="{NECK_MASS}" material="dark"/>
      <body pos="0 0 {robot.neck}">
        {joint("pan", (0, 0, 1), pan)}
        {joint("third", robot.third_head_axis, third)}
        <geom type="ellipsoid" pos="{HEAD_CENTRE} 0 0" size="0.055 0.038 0.034" mass="{HEAD_MASS}"/>
        <geom class="trim" type="capsule" fromto="0.05 0 -0.008 0.078 0 -0.012" size="0.02"/>
        <geom class="trim" type="ellipsoid" pos="0.005 0.04 -0.008" size="0.016 0.005 0.032"/>
        <geom class="trim" type="ellipsoid" pos="0.005 -0.04 -0.008" size="0.016 0.005 0.032"/>
      </body>
    </body>"""


def model_xml(robot: Robot) -> str:
    """The robot on a floor of 10 cm tiles. Every part collides with the floor, and the front legs with the rear."""
    servos = "".join(f'<position joint="{name}"/>' for name in JOINTS)
    rump = -robot.length / 2 - 0.02
    return f"""
    <mujoco model="{robot.design}">
      <option timestep="{TIME_STEP}" integrator="implicitfast" cone="elliptic" impratio="5"/>
      <default>
        <joint damping="{GEAR_DAMPING}" frictionloss="{GEAR_FRICTION}" armature="{ROTOR_INERTIA}"/>
        <geom contype="1" conaffinity="0" friction="{FLOOR_FRICTION}" solref="0.008 1" material="shell"/>
        <position kp="{SERVO_STIFFNESS}" forcerange="{numbers(-STALL_TORQUE, STALL_TORQUE)}"/>
        <default class="front"><geom contype="3"/></default>
        <default class="rear"><geom conaffinity="2"/></default>
        <default class="trim"><geom contype="0" mass="0" material="dark"/></default>
      </default>
      <visual><headlight ambient="0.45 0.45 0.45" diffuse="0.3 0.3 0.3" specular="0 0 0"/></visual>
      <asset>
        <texture type="skybox" builtin="flat" rgb1="0.45 0.47 0.5" rgb2="0.45 0.47 0.5" width="8" height="48"/>
        <texture name="tiles" type="2d" builtin="checker" rgb1="0.8 0.84 0.88" rgb2="0.7 0.75 0.81"
                 width="256" height="256"/>
        <material name="floor" texture="tiles" texrepeat="10 10" texuniform="true"/>
        <material name="shell" rgba="0.97 0.95 0.9 1" specular="0"/>
        <material name="dark" rgba="0.22 0.25 0.3 1" specular="0"/>
      </asset>
      <worldbody>
        <light mode="trackcom" pos="0.2 -0.3 1.2" dir="-0.2 0.3 -1.2" diffuse="0.35 0.35 0.35" cutoff="60"/>
        <geom name="floor" type="plane" size="0 0 0.1" contype="0" conaffinity="1" material="floor"/>
        <body name="body">
          <freejoint/>
          <geom type="box" size="{numbers(-rump, robot.width / 2 - 0.015, BELLY)}" mass="{BODY_MASS}"/>
          <geom class="trim" type="capsule" fromto="{numbers(rump, 0, 0.03, rump - 0.04, 0, 0.075)}" size="0.005"/>
          {"".join(leg_xml(robot, leg) for leg in LEGS)}
          {head_xml(robot)}
        </body>
      </worldbody>
      <actuator>{servos}</actuator>
    </mujoco>"""

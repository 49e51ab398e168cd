"""The problems on which `adaptive` and `stiff` race other simulators, and those simulators' runs of them."""
import time
from typing import Any

import antimony
import heyoka
import mpmath
import roadrunner
from timing import Race

PENDULUM_SPAN = 20_000
GRAVITY, FIRST_ANGLE, WALL = 9.81, 1.2, -0.5
RELAXATION_SPAN = 30_000
# It has no closed form. This is heyoka's result at its default tolerance, the precision of a double.
RELAXATION_X = -1.907347717
RELAXATION = """
model relaxation
  x = 2; v = 0; cycles = 0
  x' = v
  v' = 1000 * (1 - x * x) * v - x
  at (x > 0), t0 = true: cycles = cycles + 1
end
"""
ROADRUNNER_TOLERANCE = 1e-10
ROADRUNNER_STEPS = 10**7
DIGITS = 40


def true_angle(moment: float) -> float:
    """The closed form: the pendulum falls to the wall and retraces its way."""
    mpmath.mp.dps = DIGITS
    modulus, frequency = mpmath.sin(FIRST_ANGLE / 2), mpmath.sqrt(GRAVITY)
    quarter = mpmath.ellipk(modulus**2)
    fall = (quarter + mpmath.ellipf(mpmath.asin(mpmath.sin(-WALL / 2) / modulus), modulus**2)) / frequency
    phase = moment % (2 * fall)
    phase = min(phase, 2 * fall - phase)
    return float(2 * mpmath.asin(modulus * mpmath.ellipfun("sn", quarter - frequency * phase, m=modulus**2)))


def strike(integrator: Any, _direction: int) -> bool:
    integrator.state[1] = -integrator.state[1]
    return True


def pendulum() -> Race:
    angle, rate = heyoka.make_vars("angle", "rate")
    wall = heyoka.t_event(angle - WALL, callback=strike, direction=heyoka.event_direction.negative)
    system = [(angle, rate), (rate, -GRAVITY * heyoka.sin(angle))]
    heyoka.llvm_state.set_diskcache_enabled(False)
    before = time.perf_counter()
    integrator = heyoka.taylor_adaptive(system, [FIRST_ANGLE, 0.0], t_events=[wall])
    start = time.perf_counter() - before

    def run() -> float:
        integrator.time, integrator.state[:] = 0.0, [FIRST_ANGLE, 0.0]
        integrator.reset_cooldowns()
        integrator.propagate_until(float(PENDULUM_SPAN))
        return float(integrator.state[0])

    name = f"heyoka {heyoka.__version__}"
    return Race("pendulum", "angle", "adaptive", PENDULUM_SPAN, true_angle(PENDULUM_SPAN), name, start, run)


def relaxation() -> Race:
    antimony.loadAntimonyString(RELAXATION)
    before = time.perf_counter()
    runner = roadrunner.RoadRunner(antimony.getSBMLString("relaxation"))
    start = time.perf_counter() - before
    runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = ROADRUNNER_TOLERANCE
    runner.integrator.maximum_num_steps = ROADRUNNER_STEPS

    def run() -> float:
        runner.resetAll()
        runner.simulate(0, RELAXATION_SPAN, 2)
        return float(runner["x"])

    name = f"libRoadRunner {roadrunner.__version__}"
    return Race("relaxation", "x", "stiff", RELAXATION_SPAN, RELAXATION_X, name, start, run)

"""Random `control`, `errors` and `robots` blocks, with errors that stay within the bounds."""

import cmath
import math

from benchmarks.hostile import HOSTILE
from benchmarks.scenarios.chance import Chance, Keys
from coverage_control.plugins.registry import UNSAFE_LAW
from coverage_control.scenario import LAWS, MODELS

_PRESETS = ("mocap", "amcl", "odometry")

_MOST_ERRORS = (0.08, 0.12, 0.3)
"""The largest `pose_error`, `heading_error` and `latency` that a team states."""


def draw_control(chance: Chance) -> Keys:
    """Return a law, a coordination and their settings. Without margins only the filter protects."""
    keys: Keys = chance.some_of(0.9, rate=chance.one_of([2, 5, 5, 5, 5, 10, 10, 10]))
    keys |= chance.some_of(0.3, gain=chance.number(0.5, 3))
    if chance.happens(0.2):
        keys["law"] = f"benchmarks.hostile:{chance.one_of(HOSTILE).__name__}"
    elif chance.happens(0.7):
        keys["law"] = chance.one_of([law for law in LAWS if law != UNSAFE_LAW])
    if chance.happens(0.5):
        keys["coordination"] = "local"
    if chance.happens(0.12):
        keys["estimator"] = "gp"
        keys |= chance.some_of(0.3, estimator_options={"length_scale": chance.number(0.5, 2)})
    if chance.happens(0.25):
        keys |= {"safety_margin": 0.0, "turn_margin": 0.02}
    return keys


def draw_senses(chance: Chance) -> tuple[Keys, Keys | str | None]:
    """Return the keys that state bounds, and `errors` that are within them.

    Most teams state nothing, and rely on the defaults for their preset.
    """
    if chance.happens(0.3):
        return chance.some_of(0.15, localization=chance.one_of(_PRESETS)), None
    if chance.happens(0.25):
        return _stated_errors(chance)
    preset = chance.one_of(_PRESETS)
    errors: Keys = {"preset": preset, **chance.some_of(0.2, odometry=False)}
    if preset != "odometry":
        return {}, errors if len(errors) > 1 else preset
    # Up to the 3 cm and 2 degrees that the hardware guide allows.
    off = cmath.rect(chance.number(0, 0.029), chance.number(0, math.tau))
    errors["misplaced"] = [round(off.real, 4), round(off.imag, 4), chance.number(-0.034, 0.034)]
    if chance.happens(0.7):
        return {}, errors
    drift, veer = chance.number(0.001, 0.03), chance.number(0.001, 0.02)
    errors |= {"drift": drift, "heading_drift": veer}
    return {"pose_error_growth": drift, "heading_error_growth": veer}, errors


def _stated_errors(chance: Chance) -> tuple[Keys, Keys]:
    """Share each bound out among its causes. One such team in three stays at the bounds."""
    bounds = [chance.number(0.002, most) for most in _MOST_ERRORS]
    worst = chance.happens(1 / 3)

    def shares(bound: float, lasting: bool) -> list[float]:
        parts = [1.0, 0.0, 0.0] if worst and lasting else chance.rng.dirichlet([0.7] * 3).tolist()
        fill = 1.0 if worst else chance.number(0, 1)
        return [math.floor(1e4 * fill * bound * part) / 1e4 for part in parts]

    bias, noise, wander = shares(bounds[0] - 2e-4, True)
    skew, heading_noise, heading_wander = shares(bounds[1], True)
    off = cmath.rect(bias, chance.number(0, math.tau))
    errors = {
        "bias": [round(off.real, 4), round(off.imag, 4), skew * chance.one_of([-1, 1])],
        "noise": noise,
        "wander": wander,
        "heading_noise": heading_noise,
        "heading_wander": heading_wander,
        **dict(zip(("pose_latency", "command_latency", "motor_lag"), shares(bounds[2], False))),
        "command_timeout": 0.55,
        "odometry": chance.happens(0.5),
    }
    return dict(zip(("pose_error", "heading_error", "latency"), bounds)), errors


def draw_robot(chance: Chance, name: str, lidar: bool, ranged: bool) -> Keys:
    """Return a TurtleBot or a robot of any other make, with no pose yet."""
    keys: Keys = {"name": name}
    keys |= {"model": chance.one_of(list(MODELS))} if chance.happens(0.6) else _body(chance)
    keys |= chance.some_of(0.3, sensor_radius=chance.number(0, 1.2))
    keys |= chance.some_of(0.1, sensor_noise=0.05, sensor_full_scale=5)
    if chance.happens(0.05):
        keys |= {"safety_margin": 0.1, "turn_margin": 0.12}
    if ranged or chance.happens(0.2):
        keys["sensor_range"] = chance.number(0.8, 3.5)
    if lidar:
        keys["lidar"] = True
        if chance.happens(0.3):
            keys["lidar"] = chance.some_of(
                0.5,
                x=chance.number(-0.04, 0.04),
                yaw=chance.number(-3, 3),
                range_min=chance.number(0.05, 0.12),
                range_max=chance.number(2, 12),
                beams=chance.whole(240, 500),
                rate=chance.one_of([3, 10]),
                reversed=chance.happens(0.5),
            )
    return keys


def _body(chance: Chance) -> Keys:
    keys: Keys = {"body_radius": chance.number(0.12, 0.3)}
    if chance.happens(0.8):
        keys["max_speed"] = chance.number(0.3, 1.5)
        keys |= chance.some_of(
            0.8, max_turn_rate=chance.number(1, 3), max_acceleration=chance.number(0.3, 3)
        )
    if chance.happens(0.4):
        return {**keys, "drive": "holonomic"}
    keys |= chance.some_of(0.2, reverse=False, command_step=0.01)
    if chance.happens(0.25):
        keys["wheel_separation"] = round(1.5 * keys["body_radius"], 3)
        keys |= chance.some_of(
            0.6, max_wheel_speed=chance.number(1.5, 2), max_wheel_acceleration=chance.number(0.5, 2)
        )
    return keys

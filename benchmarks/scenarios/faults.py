"""Random `network` and `faults` blocks, cut down only to what docs/safety.md covers."""

import cmath
import math

from shapely.geometry import Polygon

from benchmarks.scenarios.chance import Chance, Keys
from benchmarks.teams import floor_of, place_in
from coverage_control.safety.pose.motion_check import smallest_noticed_jump
from coverage_control.scenario import Robot, Scenario
from coverage_control.scenario.keys.simulated import FAULT_KINDS

_RADIO_FAULTS = ("partition", "mute", "deaf")

_ROLLING = 8.0
"""Seconds for which a new process may find its base rolling, and needs a live pose meanwhile."""

_LONGEST_CUT = 1.5
"""Seconds that a cut of the radio lasts under `local`: half of the time that it assumes."""


def draw_network(chance: Chance, local: bool) -> Keys:
    """Return a radio. Under `local`, near robots still hear each other within 3 s."""
    bad = chance.happens(0.4)
    delay = chance.number(0, 0.1 if not bad else 0.3 if local else 0.6)
    keys = {"delay": delay, "loss": chance.number(0, 0.05 if not bad else 0.3 if local else 0.5)}
    keys |= chance.some_of(0.5, jitter=chance.number(0, delay), duplicate=chance.number(0, 0.3))
    return keys | chance.some_of(0.6 if local else 0.2, range=chance.number(3, 7))


def draw_faults(chance: Chance, scenario: Scenario, seconds: float) -> list[Keys]:
    """Return up to six faults, which may overlap, and at times a death of one after another."""
    faults = []
    for _ in range(chance.whole(1, 6)):
        robot, kind = chance.one_of(scenario.robots), chance.one_of([*FAULT_KINDS, "crash", "jump"])
        at = round(chance.number(2, seconds - 10), 1)
        until = round(at + chance.number(0.3, 25 if chance.happens(0.3) else 6), 1)
        fault: Keys = {"at": at, kind: [robot.name]}
        if kind not in ("crash", "restart") and (kind == "carry" or chance.happens(0.8)):
            fault["until"] = until
        if kind in ("partition", "restart") and chance.happens(0.3):
            fault[kind] = list(scenario.names[: chance.whole(1, len(scenario.names))])
        if kind == "jump":
            fault["by"] = _jump(chance, robot, scenario)
        if kind == "carry":
            fault["to"] = _free_place(chance, robot, scenario)
        faults.append(fault)
        if kind == "crash" and chance.happens(0.4):
            faults.append({"at": until, "restart": [robot.name]})
    if chance.happens(0.1):
        for row, name in enumerate(scenario.names[1:], 1):
            faults.append({"at": round(row * seconds / len(scenario.names), 1), "crash": [name]})
    kept: list[Keys] = []
    for fault in sorted(faults, key=lambda each: each["at"]):
        if scenario.control.coordination == "local" and kind_of(fault) in _RADIO_FAULTS:
            fault["until"] = min(fault.get("until", math.inf), fault["at"] + _LONGEST_CUT)
        if _is_covered(fault, scenario) and all(_go_together(k, fault, scenario) for k in kept):
            kept.append(fault)
    return kept


def kind_of(fault: Keys) -> str:
    """Return which kind of fault an entry is."""
    return next(key for key in fault if key in FAULT_KINDS)


def _jump(chance: Chance, robot: Robot, scenario: Scenario) -> list[float]:
    """Return a jump that noise and driving cannot explain: from barely so to across the room."""
    hold = robot.errors.command_timeout if robot.errors else 0.0
    distance, angle = smallest_noticed_jump(robot, 1 / scenario.control.rate, hold)
    if angle < 2.5 and chance.happens(0.2):
        return [0, 0, chance.number(angle, math.pi) * chance.one_of([-1, 1])]
    by = cmath.rect(distance + 0.002 + chance.number(0, 1.5) ** 3, chance.number(0, math.tau))
    return [round(by.real, 3), round(by.imag, 3), chance.one_of([0, chance.number(-3, 3)])]


def _free_place(chance: Chance, robot: Robot, scenario: Scenario) -> list[float] | None:
    floor = floor_of(scenario.workspace)
    for ring in scenario.workspace.unmapped:
        floor = floor.difference(Polygon(ring))
    floor = floor.buffer(-robot.body_radius - 0.4)
    if floor.area < 0.01:
        return None
    return [*(round(value, 2) for value in place_in(chance.rng, floor)), chance.number(-3, 3)]


def _is_covered(fault: Keys, scenario: Scenario) -> bool:
    """Whether the guarantee covers a fault by itself."""
    kind = kind_of(fault)
    robot = scenario.robots[scenario.names.index(fault[kind][0])]
    if kind == "jump":  # Without a top speed, a robot's own driving explains any jump.
        return math.isfinite(robot.max_speed)
    if kind == "crash" and _has_borders(scenario):  # A lidar lets a robot cross its borders.
        return robot.lidar is None or all(each.lidar for each in scenario.robots)
    return kind != "carry" or fault["to"] is not None


def _go_together(first: Keys, second: Keys, scenario: Scenario) -> bool:
    """Whether the guarantee covers a `second` fault that begins no sooner than a `first`."""
    kinds = kind_of(first), kind_of(second)
    same_robot = bool(set(first[kinds[0]]) & set(second[kinds[1]]))
    first_ends = first.get("until", first["at"] if kinds[0] == "restart" else math.inf)
    gap = second["at"] - first_ends
    if same_robot and "restart" in kinds and {"freeze", "jump"} & set(kinds):
        return gap > _ROLLING  # A new process takes its first pose for the truth.
    if same_robot and "jump" in kinds and set(kinds) <= {"jump", "freeze", "no_pose"}:
        return gap > 1  # What it drives with no pose would explain a jump, and two may cancel.
    if "carry" in kinds and (same_robot or set(kinds) & set(_RADIO_FAULTS)):
        return gap > _ROLLING  # The team must hear where it has been put down.
    if scenario.control.coordination != "local":
        return True
    if set(kinds) <= set(_RADIO_FAULTS):
        return gap > 1.5
    if set(kinds) == {"crash", "restart"} and first[kinds[0]] != second[kinds[1]]:
        # A new process has no borders, and knows of a dead robot only from one that saw it die.
        return not _has_borders(scenario) and kinds[0] == "restart"
    return True


def _has_borders(scenario: Scenario) -> bool:
    limited = scenario.network is not None and math.isfinite(scenario.network.range)
    return limited and scenario.control.coordination == "local"

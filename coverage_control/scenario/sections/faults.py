"""The `network` and `faults` blocks, which only a simulation reads."""

import math
from collections.abc import Collection

from coverage_control.scenario.keys.simulated import (
    FAULT_KEYS,
    FAULT_KINDS,
    NETWORK_KEYS,
    POSE_KEYS,
)
from coverage_control.scenario.model import Fault, Network
from coverage_control.scenario.validation.fields import Field, Section
from coverage_control.scenario.validation.problems import quote, suggest

_INSTANT = ("crash", "restart")


def read_network(field: Field) -> Network | None:
    """Return the simulated radio, if the file has one."""
    return Network(**field.section(NETWORK_KEYS).scalars()) if field.given else None


def read_faults(field: Field, names: Collection[str]) -> tuple[Fault, ...]:
    """Return the faults in order of time, and in file order at equal times."""
    read = [(fault, entry) for entry in field.one_or_more() if (fault := _read_fault(entry, names))]
    read.sort(key=lambda pair: pair[0].at)
    down: set[str] = set()
    for fault, entry in read:
        if fault.kind == "restart":
            down.difference_update(fault.robots)
        elif fault.kind == "crash":
            if again := down.intersection(fault.robots):
                entry.warn(f"crashes {min(again)}, which has not restarted since its last crash.")
            down.update(fault.robots)
    return tuple(fault for fault, _ in read)


def _read_fault(entry: Field, names: Collection[str]) -> Fault | None:
    section = entry.section(FAULT_KEYS)
    kinds = [kind for kind in FAULT_KINDS if kind in section]
    if len(kinds) != 1:
        entry.error(f"needs exactly one of {', '.join(FAULT_KINDS)}, as in {{at: 10, crash: r2}}.")
        return None
    kind = kinds[0]
    at, until = read_span(section)
    if kind in _INSTANT and "until" in section:
        section["until"].error(f"does not go with {kind}. End a crash with a later restart.")
    robots = _read_names(section[kind], names)
    if kind == "partition" and len(robots) == len(names):
        section[kind].warn("names the whole team, so it cuts nobody off. List one side only.")
    if kind == "carry" and len(robots) > 1:
        section[kind].error("takes one robot, since it has one place to put it.")
    return Fault(kind, robots, at, until, _read_pose(section, kind))


def read_span(section: Section) -> tuple[float, float]:
    """Return the `at` and the `until` of a fault, an order or a thing."""
    at = section.read("at")
    until = section.read("until", math.inf)
    if until <= at:
        section["until"].error(f"is {until:g}, which is not after its start at {at:g}.")
    return at, until


def _read_pose(section: Section, kind: str) -> tuple[float, float, float]:
    """Return the pose that goes with this kind of fault, and refuse that of any other kind."""
    for other, key in POSE_KEYS.items():
        if key in section and kind != other:
            section[key].error(f"goes with {other} only. Remove it.")
    return section[POSE_KEYS[kind]].pose() if kind in POSE_KEYS else Fault.pose


def _read_names(field: Field, names: Collection[str]) -> tuple[str, ...]:
    robots = []
    if not (entries := field.one_or_more()):
        field.error("names no robot.")
    for entry in entries:
        name = entry.text("a robot's name")
        if name and names and name not in names:
            entry.error(f"names {quote(name)}, which is not in the team. {suggest(name, names)}")
        robots.append(name)
    return tuple(dict.fromkeys(robots))

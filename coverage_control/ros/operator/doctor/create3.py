"""The reflexes of a TurtleBot 4's base, which move it past the safety filter."""

from collections.abc import Iterator, Mapping
from typing import Any

from coverage_control.ros.operator.doctor.verdict import Finding

NODES = ("motion_control", "_do_not_use/motion_control")
"""Where the base's node is in a robot's namespace: directly, or behind the maker's republisher."""

_SWITCH = "reflexes_enabled"
_MOVING = tuple(f"reflexes.REFLEX_{name}" for name in ("BUMP", "PANIC", "STUCK", "WHEEL_DROP"))
"""The reflexes that should be off. The cliff reflex is left on, since it prevents a fall."""

PARAMETERS = (_SWITCH, *_MOVING)


def reflexes(nodes: Mapping[str, Mapping[str, Any]], expected: bool) -> Iterator[Finding]:
    """Yield the reflexes that are on, given the parameters of the base's nodes by their full names.

    A base is `expected` to answer if the robot is a real TurtleBot 4.
    """
    answered = {node: values for node, values in nodes.items() if _SWITCH in values}
    for node, values in answered.items():
        active = [name for name in _MOVING if values[_SWITCH] and values.get(name, True)]
        if active:
            yield Finding(
                "reflexes",
                f"its base moves by itself, past the safety filter: {', '.join(active)}.",
                f"For each, run: ros2 param set {node} NAME false. To keep that after a restart, "
                "write it into the parameters on the Create 3's web page.",
            )
    if expected and not answered:
        yield Finding(
            "reflexes-unknown",
            "its base's motion_control node does not answer, so its reflexes were not checked.",
            f"On the Create 3's web page, see that these are false: {', '.join(_MOVING)}.",
        )

"""The error bounds that a file leaves out. They follow from what gives a robot its pose."""

import math
from collections.abc import Collection, Mapping

from coverage_control.scenario.model import Errors

EXACT = "exact"

_LATENCY = 0.2
"""Seconds. That is two poses at 20 Hz, a control step and the lag of a small base's motors."""

_BRAKING = 0.5
"""Metres a second squared, for a real base that states none: the weakest of our models."""

BOUNDS: dict[str, dict[str, float]] = {
    EXACT: {},
    "mocap": {"pose_error": 0.01, "heading_error": 0.06, "latency": _LATENCY},
    # AMCL's heading is poor because it takes a scan for an instant, while the robot turns.
    "amcl": {"pose_error": 0.1, "heading_error": 0.2, "latency": _LATENCY},
    "odometry": {
        "pose_error": 0.03,
        "heading_error": 0.06,
        "latency": _LATENCY,
        "pose_error_growth": 0.01,
        "heading_error_growth": 0.005,
    },
}
"""The bounds of each kind of localization, from the best kind to the worst."""

OF_POSE_SOURCE = {"world": "mocap", "pose": "mocap", "tf": "amcl", "odom": "odometry"}
"""The kind of localization that a real node assumes for each `pose_source`."""


def default_localization(errors: Errors | None, pose_source: str | None = None) -> str:
    """Return the localization of a robot whose file names none.

    `errors` are its simulated errors. `pose_source` is given for a node that has no simulator of
    ours. If both suggest a kind, the worse one counts.
    """
    kinds = [EXACT]
    if errors is not None and errors.preset is not None:
        kinds.append(errors.preset)
    if pose_source is not None:
        kinds.append(OF_POSE_SOURCE[pose_source])
    return max(kinds, key=list(BOUNDS).index)


def default_bounds(
    localization: str, model: Mapping[str, object], stated: Collection[str], real: bool = False
) -> dict[str, float]:
    """Return the values that a robot gets in place of its `model`'s, unless its file has them.

    `stated` are the keys that the file gives the robot. A stated error is trusted for the whole
    run, so it does not grow. A `real` robot has latency and needs room to brake, however exact its
    pose is.
    """
    bounds = dict(BOUNDS[localization])
    for error in ("pose_error", "heading_error"):
        if error in stated:
            bounds.pop(f"{error}_growth", None)
    if real or localization != EXACT:
        bounds["latency"] = _LATENCY
        if model.get("max_acceleration", math.inf) == math.inf:
            bounds["max_acceleration"] = _BRAKING
    return bounds

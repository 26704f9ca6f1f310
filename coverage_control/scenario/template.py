"""The commented scenario that `coverage_control new` writes."""

import json
import math
import os
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from coverage_control.arrays import Points, to_points
from coverage_control.scenario.localization import BOUNDS
from coverage_control.scenario.model import FORMAT_VERSION, LAWS, Robot, Workspace
from coverage_control.scenario.platforms import MODELS
from coverage_control.scenario.sections.workspace import TOLERANCE, read_workspace
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.fields import Field, Quantity
from coverage_control.scenario.validation.placement import Bodies, nearest_origin
from coverage_control.scenario.validation.problems import Problems, ScenarioError

_TEMPLATE = """\
# {count} {model} robot{plural} {where}.
# Units are metres, seconds and radians. docs/scenario.md lists every key.
version: {version}

workspace:
  {room}
  {keepout:<29} # a Nav2 keepout mask: floor that is closed to the robots
  # obstacles:                  # polygons that the robots know of
  #   - [[2, 2], [3, 2], [3, 3], [2, 3]]

density:                        # how much each place matters: the sum of these terms
  uniform: 1.0
  # gaussians:                  # hot spots
  #   - {{center: [{x:.10g}, {y:.10g}], std: 0.5, weight: 10}}

control:
  law: {law:<22} # {laws}
  safety_margin: {margin:<12} # kept clear round every body
  {localization:<27} # {localizations}: sets the error bounds

# pose is [x, y, heading] in the frame `map`: write where each robot really starts.
# A robot may also set sensor_radius, max_speed, body_radius, lidar: true, and more.
robots:
{robots}

# To try a poor radio in `coverage_control simulate`:
# network: {{delay: 0.1, jitter: 0.05, loss: 0.2}}
# faults:
#   - {{at: 10, crash: r1}}
#   - {{at: 30, restart: r1}}
"""
_LAW = "relocating"
"""The law that covers best. A file that names none gets the paper's."""
_DEFAULT_SIZE = (5.0, 5.0)
_SPARE = 0.05
"""Metres beyond every margin at the start, for a robot that is put down by hand."""
_BEYOND_ERROR = 0.01
"""Metres by which a robot's safety margin exceeds its pose error, at the least."""


def new_scenario_text(
    *,
    robots: int = 4,
    model: str = "burger",
    localization: str | None = None,
    size: tuple[float, float] | None = None,
    map_file: str | os.PathLike[str] | None = None,
    keepout: str | os.PathLike[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> str:
    """Return a scenario for a rectangular room of `size`, or for a map.

    `model` is one model, or several with commas between them, which the robots take in turn.
    The robots start bunched near the origin, in the largest part that they can get about in. The
    map and the `keepout` mask are named relative to `folder`, where the text is to be saved, or by
    their absolute paths if there is none. The starts leave room for AMCL's errors, whatever the
    `localization`.
    """
    problems = Problems()

    def argument(name: str, value: object) -> Field:
        return Field(value, name, "", 0, problems)

    count = argument("robots", robots).integer(Quantity(1, limits.ROBOTS), 1)
    models = [argument("model", name).choice(MODELS, "burger") for name in model.split(",")]
    if len(models) > count:
        argument("model", model).error(f"lists {len(models)} models, but robots is {count}.")
    model = " and ".join(dict.fromkeys(models))
    kind = argument("localization", localization).choice(BOUNDS, "amcl")
    floor_keys, where = _floor_keys(argument("size", size), map_file)
    mask = argument("keepout", keepout and os.path.abspath(keepout))
    problems.finish()
    workspace = read_workspace(
        argument("workspace", floor_keys | {"keepout": mask.value}), Path(), Bodies([])
    )
    problems.finish()
    body = max(MODELS[name].body_radius for name in models)
    workspace, starts = _starts(workspace, count, model, body, kind, mask.value)
    if map_file is not None:
        floor_keys = {"map": _named_from(folder, map_file)}
    mask_name = keepout and json.dumps(_named_from(folder, keepout), ensure_ascii=False)
    ((key, value),) = floor_keys.items()
    middle = np.round(to_points(workspace.boundary).mean(), 1)
    headings = np.round(np.angle(middle - starts), 2)
    return _TEMPLATE.format(
        count=count,
        model=model,
        plural="s" * (count > 1),
        where=where,
        version=FORMAT_VERSION,
        room=f"{key}: {json.dumps(value, ensure_ascii=False)}",
        keepout=f"keepout: {mask_name}" if keepout else "# keepout: mask.yaml",
        x=middle.real,
        y=middle.imag,
        law=_LAW,
        laws=" | ".join(LAWS),
        margin=Robot.safety_margin,
        localization=f"localization: {kind}" if localization else "# localization: amcl",
        localizations=" | ".join(BOUNDS),
        robots="\n".join(
            f"  - {{name: r{number}, pose: [{start.real:.2f}, {start.imag:.2f}, {heading:.2f}], "
            f"model: {name}}}"
            for number, (start, heading, name) in enumerate(zip(starts, headings, cycle(models)), 1)
        ),
    )


def _floor_keys(
    size: Field, map_file: str | os.PathLike[str] | None
) -> tuple[dict[str, object], str]:
    """Return the workspace's `map` or `boundary`, and words for it in the file's title."""
    if map_file is not None:
        if size.given:
            size.error("does not go with a map. Give one of them.")
        return {"map": os.path.abspath(map_file)}, "on a Nav2 map"
    size.value = size.value or _DEFAULT_SIZE
    width, height = size.numbers("a width and a height", fields.EXTENT, fields.EXTENT)
    boundary = [[0, 0], [width, 0], [width, height], [0, height]]
    return {"boundary": boundary}, f"in a {width:g} by {height:g} m room"


def _starts(
    workspace: Workspace, count: int, model: str, body: float, localization: str, mask: str | None
) -> tuple[Workspace, Points]:
    """Return the part of the floor that the team starts on, and `count` start positions.

    Args:
        workspace: A rectangle, or the largest floor of a map.
        count: The number of robots.
        model: What to call the robots if they do not fit.
        body: The largest body radius.
        localization: How the robots localize, which decides the passages that they can use.
        mask: The path of the keepout mask, if there is one.
    """
    margin = max(Robot.turn_margin, BOUNDS["amcl"]["pose_error"] + _BEYOND_ERROR)
    clearance = math.ceil((body + margin + _SPARE) * 20) / 20
    if workspace.occupancy is None and mask is None:
        starts = nearest_origin(workspace, count, clearance)
    else:
        from coverage_control.scenario.maps.starts import start_together

        error = BOUNDS[localization].get("pose_error", 0.0)
        radius = body + max(Robot.safety_margin, error + _BEYOND_ERROR)
        with_zones = partial(_with_zones, mask)
        workspace, starts = start_together(workspace, count, radius, clearance, with_zones)
    if len(starts) < count:
        raise ScenarioError(
            f"The room has start positions for {len(starts)} {model} robots, {2 * clearance:g} m "
            f"apart, not for {count}. Ask for fewer robots or a larger room."
        )
    return workspace, starts


def _with_zones(mask: str | None, room: Workspace) -> Workspace:
    """Return a room with the zones of a keepout mask that has already been checked."""
    from coverage_control.scenario.maps.keepout import read_keepout

    if mask is None:
        return room
    field = Field(mask, "keepout", "", 0, Problems())
    return replace(room, keepout=read_keepout(field, Path(), room, Bodies([]), TOLERANCE))


def _named_from(folder: str | os.PathLike[str] | None, file: str | os.PathLike[str]) -> str:
    """Return the name by which a scenario in `folder` finds a file."""
    if folder is None:
        return os.path.abspath(file)
    beside = Path(file).parent.resolve() / Path(file).name
    return os.path.relpath(beside, Path(folder).resolve())

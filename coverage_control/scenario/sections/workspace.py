"""The `workspace` block: a boundary, a map or both, obstacles, and the team's place among them."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.geometry.floor.model import Thing
from coverage_control.scenario.keys.floor import WORKSPACE_KEYS
from coverage_control.scenario.keys.shift import THING_KEYS
from coverage_control.scenario.model import Pose, Ring, Workspace
from coverage_control.scenario.sections.faults import read_span
from coverage_control.scenario.validation import degrees, limits
from coverage_control.scenario.validation.fields import Field, Section
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.rings import read_ring

TOLERANCE: float = WORKSPACE_KEYS["tolerance"].default

_DOUBTFUL_WIDTH = 1000.0
"""Metres across from which a room was more likely drawn in millimetres."""
_DOUBTFUL_CORNERS = 1000
"""In an empty convex room, every wall is cut against every other at each step."""


def read_workspace(field: Field, folder: Path, bodies: Bodies) -> Workspace:
    """Return the room, and check that the bodies stand in it. After a mistake it may be empty."""
    section = field.section(WORKSPACE_KEYS)
    is_traced = "map" in section or "keepout" in section
    tolerance = section.read("tolerance") if is_traced else TOLERANCE
    workspace = _read_floor(section, folder, bodies, tolerance)
    spare = limits.VERTICES - (0 if "map" in section else len(workspace.boundary))
    mapped = _read_obstacles(section["obstacles"], workspace.walls[0], bodies, spare)
    obstacles = tuple(thing.vertices for thing in mapped)
    spare -= sum(map(len, obstacles))
    things = _read_obstacles(section["unmapped"], workspace.walls[0], bodies, spare, timed=True)
    lasting = [thing for thing in things if thing == Thing(thing.vertices)]
    workspace = replace(
        workspace,
        obstacles=workspace.obstacles + obstacles,
        unmapped=tuple(thing.vertices for thing in lasting),
        things=tuple(thing for thing in things if thing != Thing(thing.vertices)),
        chargers=_read_chargers(section["chargers"]),
        site_walls=workspace.site_walls + obstacles if workspace.site_walls else (),
    )
    if not section["keepout"].written:
        return workspace
    from coverage_control.scenario.maps.keepout import read_keepout

    keepout = read_keepout(section["keepout"], folder, workspace, bodies, tolerance)
    return replace(workspace, keepout=keepout)


def _read_floor(section: Section, folder: Path, bodies: Bodies, tolerance: float) -> Workspace:
    """Return the floor that `map` or `boundary` gives, before any obstacle is added to it."""
    if "map" in section:
        return _read_map(section, folder, bodies, tolerance)
    if "boundary" not in section:
        section.field.error(
            "needs a map or a boundary, such as boundary: [[0, 0], [5, 0], [5, 4], [0, 4]]."
        )
        return Workspace(())
    for key in ("speckle",) if "keepout" in section else ("speckle", "tolerance"):
        if key in section:
            section[key].error("goes with a map only. Remove it.")
    return Workspace(_read_boundary(section["boundary"], bodies))


def _read_map(section: Section, folder: Path, bodies: Bodies, tolerance: float) -> Workspace:
    """Return a map's floor: within the `boundary` if there is one, and otherwise indoors."""
    from coverage_control.scenario.maps.free_space import read_floor
    from coverage_control.scenario.maps.limit import keep_indoors, keep_within

    workspace = read_floor(section, folder, bodies, tolerance)
    if "boundary" not in section:
        return keep_indoors(section["map"], workspace, bodies) if workspace.boundary else workspace
    boundary = _read_boundary(section["boundary"], bodies)
    if not boundary or not workspace.boundary:
        return Workspace(())
    return keep_within(section["boundary"], workspace, boundary, bodies)


def _read_boundary(field: Field, bodies: Bodies) -> Ring:
    boundary = read_ring(field)
    if not boundary:
        return ()
    sides = np.ptp(boundary, axis=0)
    width = sides.max()
    if degrees.look_like_degrees(np.array(boundary)):
        cause = f"is only {width:.2g} across, which looks like {degrees.ADVICE}"
        if np.any(2 * bodies.radii > sides.min()):
            field.error(cause)
            return ()
        field.warn(cause)
    if width > 2 * limits.MAGNITUDE:
        field.error(f"is {width:,.0f} m across. Are all of its corners in the same frame?")
        return ()
    if width >= _DOUBTFUL_WIDTH:
        field.warn(f"is {width:g} across, which looks like millimetres. It is read as metres.")
    if len(boundary) > _DOUBTFUL_CORNERS:
        field.warn(
            f"has {len(boundary):,} corners. Time grows with the square of that: "
            "draw curves with fewer."
        )
    bodies.check_inside(boundary)
    return boundary


def _read_chargers(field: Field) -> tuple[Pose, ...]:
    entries = field.items(limits.ROBOTS)
    if entries and not entries[0].is_list:
        field.error("must be a list of poses, as in [[0.5, 0.5, 3.14]].")
        return ()
    return tuple(entry.pose() for entry in entries)


def _read_obstacles(
    field: Field, boundary: Ring, bodies: Bodies, spare: int, timed: bool = False
) -> list[Thing]:
    """Return a list of polygons. If they may be `timed`, an entry may also be a mapping."""
    entries = field.items()
    spans = [(0.0, math.inf)] * len(entries)
    for index, entry in enumerate(entries):
        if timed and entry.is_mapping:
            section = entry.section(THING_KEYS)
            spans[index] = read_span(section)
            entries[index] = section["vertices"]
    if sum(len(entry.value) for entry in entries if entry.is_list) > max(spare, 0):
        field.error(f"takes the workspace past the limit of {limits.VERTICES:,} vertices.")
        return []
    if entries and _is_a_corner(entries[0]):
        field.error("must be a list of polygons, but is one polygon. Put one more [ ] round it.")
        return []
    box = (np.min(boundary, axis=0), np.max(boundary, axis=0)) if boundary else (-np.inf, np.inf)
    things = []
    for entry, (at, until) in zip(entries, spans):
        if ring := read_ring(entry):
            if _lies_outside(ring, *box):
                entry.warn(f"lies outside the workspace.{degrees.hint(np.array(ring), boundary)}")
            if at == 0:
                bodies.check_clear(ring, entry.key)
            things.append(Thing(ring, at, until))
    return things


def _is_a_corner(entry: Field) -> bool:
    """Whether an entry is a list of numbers, where a polygon would be a list of lists."""
    items = entry.items() if entry.is_list else []
    return bool(items) and not items[0].is_list


def _lies_outside(ring: Ring, low: Floats | float, high: Floats | float) -> bool:
    """Whether a ring is wholly to one side of the box with the corners `low` and `high`."""
    return bool(np.any(np.min(ring, axis=0) >= high) or np.any(np.max(ring, axis=0) <= low))

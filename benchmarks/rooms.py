"""Teams from a packed start among walls, against the best offline placement.

python -m benchmarks.rooms                      six Burgers in the bundled rooms, until settled
python -m benchmarks.rooms depot.yaml           the same on Nav2 maps, or a scenario's own team
python -m benchmarks.rooms --corners 0 1 2 3    from each corner in turn
python -m benchmarks.rooms --law relocating --radio --seconds 200
"""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from shapely.geometry import Point

from benchmarks.buildings import RADIO
from benchmarks.lloyd import Lattice, rasterize
from benchmarks.teams import floor_of
from coverage_control.arrays import to_points
from coverage_control.scenario import Scenario, Workspace, load_scenario
from coverage_control.scenario.model import LAWS
from coverage_control.scenario.sections.workspace import read_workspace
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.problems import Problems
from coverage_control.simulation.engine import simulate

ROOMS = ("l_room", "u_room", "two_rooms", "table")
TEAM, BOUNDS = 6, {"active": 1.15, "relocating": 1.05}
_SPACING, _CLEAR = 0.6, 0.35


def room_of(path: Path) -> Workspace:
    """Return the largest room on a Nav2 map."""
    problems = Problems()
    room = read_workspace(Field({"map": str(path)}, "", "", 0, problems), Path(), Bodies([]))
    problems.finish()
    return room


def in_corner(room: Workspace, corner: int) -> Scenario:
    """Return six Burgers packed into a corner, counted anticlockwise from the lower left."""
    roomy = floor_of(room).buffer(-_CLEAR)
    floor = max(getattr(roomy, "geoms", [roomy]), key=lambda piece: piece.area)
    left, bottom, right, top = floor.bounds
    apex = [(left, bottom), (right, bottom), (right, top), (left, top)][corner]
    places = [
        (x, y)
        for x in np.arange(left + 0.15, right, _SPACING).tolist()
        for y in np.arange(bottom + 0.15, top, _SPACING).tolist()
        if floor.contains(Point(x, y))
    ]
    places.sort(key=lambda place: math.dist(place, apex))
    team = load_scenario(ROOMS[0]).robots
    return Scenario(room, tuple(replace(r, pose=(*at, 0.0)) for r, at in zip(team, places)))


def teams_in(name: str, corners: list[int]) -> list[Scenario]:
    """Return six Burgers in each corner of a bundled room or a map, or a scenario file's team."""
    if not name.endswith(".yaml"):
        room = load_scenario(name).workspace
    elif "image" in yaml.safe_load(Path(name).read_text()):
        room = room_of(Path(name))
    else:
        return [load_scenario(name)]
    return [in_corner(room, corner) for corner in corners]


def main() -> int:
    """Measure. The exit status is 1 after a contact, a team that never rests, or a high cost."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rooms", nargs="*", default=ROOMS, help="bundled names, or files")
    parser.add_argument("--corners", nargs="+", type=int, choices=range(4), default=[0])
    parser.add_argument("--law", choices=LAWS, default="active")
    parser.add_argument("--rate", type=float, default=10.0, help="control steps a second")
    parser.add_argument("--seconds", type=float, help="score after so long, and not at rest")
    parser.add_argument("--radio", action="store_true")
    args, good = parser.parse_args(), True
    for name in args.rooms:
        teams = teams_in(name, args.corners)
        lattice = Lattice(teams[0].workspace.occupancy or rasterize(teams[0].workspace))
        for team in teams:
            control, began = (
                replace(team.control, law=args.law, rate=args.rate),
                time.process_time(),
            )
            run = simulate(
                replace(team, control=control, network=RADIO if args.radio else None), args.seconds
            )
            speed, ends = run.time / (time.process_time() - began), to_points(run.poses[-1])
            ratio = lattice.cost(ends) / lattice.best(len(ends), ends)
            settled = f"settled at {run.settled_at:.0f} s" if run.converged else "NOT SETTLED"
            print(
                f"{Path(name).stem}, {len(ends)} robots: {ratio:.3f} times the best, {settled}, "
                f"{run.collisions} contacts, {speed:.0f} times real time",
                flush=True,
            )
            good &= ratio <= BOUNDS.get(args.law, math.inf) and not run.collisions
            good &= run.converged or args.seconds is not None
    return int(not good)


if __name__ == "__main__":
    raise SystemExit(main())

"""Six Burgers from one corner of a room with walls, against the best of ten offline Lloyd runs.

python -m benchmarks.rooms                      the bundled rooms, after 150 s
python -m benchmarks.rooms depot.yaml           Nav2 maps, once settled
python -m benchmarks.rooms --corners 0 1 2 3    from each corner in turn
python -m benchmarks.rooms --radio              over a radio, and with one robot's step timed
"""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from shapely.geometry import Point

from benchmarks.lloyd import Lattice, rasterize
from benchmarks.teams import floor_of
from coverage_control.agent import Agent
from coverage_control.arrays import to_points
from coverage_control.scenario import Network, Scenario, Workspace, load_scenario
from coverage_control.scenario.maps.occupancy import read_occupancy
from coverage_control.scenario.sections.workspace import read_workspace
from coverage_control.scenario.validation.fields import Field
from coverage_control.scenario.validation.placement import Bodies
from coverage_control.scenario.validation.problems import Problems
from coverage_control.simulation.engine import Simulation, time_limit
from coverage_control.workspace.survey import survey_of

ROOMS = ("l_room", "u_room", "two_rooms", "table")
TEAM, SECONDS, ROOM_BOUND, MAP_BOUND = 6, 150.0, 1.15, 1.25
_SPACING, _CLEAR = 0.6, 0.35


class TimedAgent(Agent):
    """An agent that shares nothing with the others, and notes the CPU time of each period."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        survey_of.cache_clear()
        super().__init__(scenario, name, nonce=1)
        self.periods, self.heard = [0.0], []

    def receive(self, data, now):
        """Take in a message, on the clock."""
        began = time.process_time()
        super().receive(data, now)
        self.periods[-1] += time.process_time() - began

    def step(self, *args, **options):
        """Run one period, on the clock."""
        began = time.process_time()
        step = super().step(*args, **options)
        self.periods[-1] += time.process_time() - began
        self.periods.append(0.0)
        self.heard.append(len(step.listen))
        return step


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


def judge(scenario: Scenario, lattice: Lattice, best: float, timed: bool) -> bool:
    """Run a team, print how it did, and return whether that is good enough."""
    survey_of.cache_clear()
    began, agent = time.process_time(), None
    simulation = Simulation(scenario)
    if scenario.network:
        name = scenario.names[-1]
        simulation.team.agents[name] = agent = TimedAgent(scenario, name)
    end = SECONDS if timed else time_limit(scenario)
    while simulation.time < end - 1e-9 and (timed or not simulation.settled):
        simulation.step()
    run, spent = simulation.result(), time.process_time() - began
    ratio = lattice.cost(to_points(run.poses[-1])) / best
    settled = f"settled at {run.settled_at:.0f} s" if run.converged else "NOT SETTLED"
    print(
        f"{ratio:.3f} times that, {settled}, {run.collisions} contacts, "
        f"smallest gap {run.min_clearance:.3f} m, {run.time / spent:.1f} times real time",
        flush=True,
    )
    if agent:
        periods = 1000 * np.array(agent.periods[:-1])
        print(
            f"    a step takes {periods.mean():.1f} ms, {np.percentile(periods, 99):.1f} at the "
            f"99th percentile, {periods.max():.0f} at most; {np.mean(agent.heard):.1f} neighbors"
        )
    good = ratio <= ROOM_BOUND if timed else ratio <= MAP_BOUND and run.converged
    return good and not run.collisions


def main() -> int:
    """Measure. The exit status is 1 after a contact, or a cost beyond its bound."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rooms", nargs="*", default=ROOMS, help="bundled names, or maps' files")
    parser.add_argument("--corners", nargs="+", type=int, choices=range(4), default=[0])
    parser.add_argument("--radio", action="store_true")
    args = parser.parse_args()
    good = True
    for name in args.rooms:
        mapped = name.endswith(".yaml")
        room = room_of(Path(name)) if mapped else load_scenario(name).workspace
        lattice = Lattice(read_occupancy(Path(name), Problems()) if mapped else rasterize(room))
        best = lattice.best(TEAM)
        print(f"{Path(name).stem}: the best of ten costs {best:.5g}")
        for corner in args.corners:
            scenario = in_corner(room, corner)
            if args.radio:
                scenario = replace(scenario, network=Network(0.05, 0.02, 0.05))
            print(f"  corner {corner}: ", end="")
            good &= judge(scenario, lattice, best, timed=not mapped)
    return int(not good)


if __name__ == "__main__":
    raise SystemExit(main())

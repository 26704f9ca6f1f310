"""Times the peers on request. It runs in their venv, because one of them has our import name.

Each line of input is a JSON request, and each line of output the JSON answer to it.
"""

import importlib.util
import json
import os
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

Answer = dict[str, Any]

# Each robot's own maps would take over 12 MB, and the clairvoyant law does not read them.
NO_ROBOT_MAPS = """
[Environment.Maps]
RobotMapSize = 64
LocalMapSize = 64
[Environment.Maps.UpdateSettings]
UpdateRobotMap = false
UpdateExplorationMap = false
UpdateSensorView = false
UpdateSystemMap = false
"""


def load_core() -> ModuleType:
    """Load CoverageControl's C++ module alone: the package around it imports torch."""
    folder = Path(importlib.util.find_spec("coverage_control").origin).parent
    spec = importlib.util.spec_from_file_location("_core", next(folder.glob("_core.*")))
    return importlib.util.module_from_spec(spec)


class Peers:
    """One method for each request."""

    def __init__(self) -> None:
        self._core = load_core()
        self._worlds: dict[int, tuple[Any, ...]] = {}

    def versions(self) -> Answer:
        """Return what is installed."""
        return {name: version(name) for name in ("coverage-control", "pysdot")}

    def actions(self, sites: list[list[float]], side: float) -> Answer:
        """Time `ComputeActions` for robots at these sites, scaled to the default world map."""
        if len(sites) not in self._worlds:
            self._worlds[len(sites)] = self._world(np.array(sites) / side)
        controller = self._worlds[len(sites)][0]
        began = time.process_time()
        controller.ComputeActions()
        return {"seconds": time.process_time() - began}

    def centroids(self, sites: list[list[float]], radii: list[float], side: float) -> Answer:
        """Time pysdot's power diagram and centroids, and return them too."""
        from pysdot import PowerDiagram
        from pysdot.domain_types import ConvexPolyhedraAssembly

        room = ConvexPolyhedraAssembly()
        room.add_box([0, 0], [side, side], cut_id=0)
        positions, weights = np.array(sites), np.array(radii) ** 2
        began = time.process_time()
        centroids = PowerDiagram(positions, weights, room).centroids()
        return {"seconds": time.process_time() - began, "centroids": centroids.tolist()}

    def field(self, spots: list[list[float]], path: str) -> Answer:
        """Make the peer's map of some (x, y, std, mass) spots, and save it as [row, column]."""
        core = self._core
        self._settings = core.Parameters()
        self._settings.pTimeStep = 0.2
        self._field = core.WorldIDF(self._settings)
        for x, y, std, mass in spots:
            spot = core.BivariateNormalDistribution(np.array([x, y]), std, mass)
            self._field.AddNormalDistribution(spot)
        self._field.GenerateMap()
        np.save(path, np.array(self._field.GetWorldMap()).T)
        return {}

    def start(self, controller: str, sites: list[list[float]]) -> Answer:
        """Put a team with one of the peer's controllers on that map, and return its cost."""
        core = self._core
        team = core.CoverageSystem(
            self._settings, self._field, core.PointVector(list(np.array(sites)))
        )
        self._episode = getattr(core, controller)(self._settings, team), team
        return {"cost": team.GetObjectiveValue()}

    def advance(self, steps: int) -> Answer:
        """Step that team. Return its sites, and the mean time of `ComputeActions`."""
        (controller, team), seconds = self._episode, 0.0
        for _ in range(steps):
            began = time.process_time()
            controller.ComputeActions()
            seconds += time.process_time() - began
            team.StepActions(controller.GetActions())
        return {"sites": np.array(team.GetRobotPositions()).tolist(), "seconds": seconds / steps}

    def _world(self, shares: Any) -> tuple[Any, ...]:
        core = self._core
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            print(f"NumRobots = {len(shares)}", NO_ROBOT_MAPS, file=file, flush=True)
            settings = core.Parameters(file.name)
        # The density is a view into its system, which has to outlive it.
        source = core.CoverageSystem(settings, 3, 1)
        density = source.GetWorldIDFObject()
        sites = core.PointVector(list(shares * settings.pWorldMapSize))
        world = core.CoverageSystem(settings, density, sites)
        return core.ClairvoyantCVT(settings, world), world, source, settings


def main() -> None:
    """Answer requests until the input ends. Whatever the peers print goes to stderr."""
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        peers = Peers()
        for line in sys.stdin:
            request = json.loads(line)
            print(json.dumps(getattr(peers, request.pop("work"))(**request)), file=answers)
            answers.flush()


if __name__ == "__main__":
    main()

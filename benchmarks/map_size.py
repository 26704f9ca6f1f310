"""What a Nav2 map costs a robot in time and memory, and what ten times that map costs.

python -m benchmarks.map_size depot.yaml
python -m benchmarks.map_size team.yaml --drive 60

It takes a scenario, or a map for six Burgers. Time runs from the start of a new process to one
robot's first decision. The map is enlarged in two ways: the same room in finer pixels, and ten
copies joined by aisles. With --drive, each robot then runs its own agent, and its steps are timed.
"""

import argparse
import gc
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import yaml
from PIL import Image

from coverage_control import load_scenario, simulate
from coverage_control.agent import Agent
from coverage_control.arrays import Mask
from coverage_control.scenario import scenario_from_dict
from coverage_control.scenario.template import new_scenario_text

_AISLE = 1.0
_FIRST_DECISION = """
import json, sys, time
from coverage_control import load_scenario
from coverage_control.agent import Agent
import scipy.sparse.csgraph, shapely.ops, PIL.Image
imported = time.process_time()
scenario = load_scenario(sys.argv[1])
agent = Agent(scenario, scenario.names[0], nonce=1)
agent.step(0.0, scenario.robots[0].pose)
agent.cells()
took, room = time.process_time(), scenario.workspace
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
vertices = len(room.boundary) + sum(map(len, room.obstacles))
print(json.dumps([vertices, took, took - imported, int(peak) / 1024]))
"""


def finer(free: Mask, factor: float) -> Mask:
    """Return the same floor with `factor` times the pixels each way."""
    rows, columns = ((np.arange(int(n * factor)) / factor).astype(int) for n in free.shape)
    return free[rows[:, None], columns]


def repeated(free: Mask, resolution: float) -> Mask:
    """Return five rows of two copies, with aisles cut through the middle of each row and column."""
    plan, (height, width), aisle = np.tile(free, (5, 2)), free.shape, round(_AISLE / resolution)
    plan[height // 2 : -height // 2, width // 2 : width // 2 + aisle] = True
    for row in range(height // 2, len(plan), height):
        plan[row : row + aisle, width // 2 : -width // 2] = True
    return plan


def write_map(path: Path, free: Mask, resolution: float) -> Path:
    """Write a floor as a Nav2 map."""
    Image.fromarray(free[::-1].astype(np.uint8) * 254).save(path.with_suffix(".png"))
    keys = {"image": f"{path.stem}.png", "resolution": resolution, "origin": [0, 0, 0]}
    path.write_text(yaml.safe_dump(keys))
    return path


def team_on(map_file: Path, folder: Path) -> Path:
    """Write the scenario that `new` would, for six Burgers."""
    (folder / "team.yaml").write_text(new_scenario_text(robots=6, map_file=map_file))
    return folder / "team.yaml"


def load(name: str, scenario: Path) -> None:
    """Print the least CPU time of two new processes, and their peak memory."""
    command = [sys.executable, "-c", _FIRST_DECISION, str(scenario)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(2)]
    vertices, whole, own, megabytes = min(runs)
    print(
        f"{name:<10} {vertices:>6,} vertices {whole:5.1f} s, {own:5.2f} s without imports, "
        f"{megabytes:4.0f} MB",
        flush=True,
    )


def drive(path: Path, duration: float) -> None:
    """Print how long the agents' steps take, over a perfect radio."""
    keys = yaml.safe_load(path.read_text()) | {"network": {"delay": 0.01}}
    scenario, times, step = scenario_from_dict(keys, path.parent), [], Agent.step

    def timed(*arguments, **options):
        began = time.process_time()
        result = step(*arguments, **options)
        times.append(1000 * (time.process_time() - began))
        return result

    with patch.object(Agent, "step", timed):
        # As on a node, the collector leaves alone what was set up. Here that is a whole team.
        simulate(scenario, duration=duration, progress=lambda _: gc.freeze())
    period = 1000 / scenario.control.rate
    print(
        f"{len(times):,} steps: mean {np.mean(times):.1f} ms, 99th percentile "
        f"{np.percentile(times, 99):.1f} ms, longest {max(times):.0f} ms, "
        f"{sum(took > period for took in times)} over the period of {period:g} ms"
    )


def main() -> None:
    """Print a line for the map and for each enlargement, or for the steps."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--drive", type=float, metavar="S")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name), options.file
        if "image" in yaml.safe_load(path.read_text()):
            path = team_on(path, folder)
        if options.drive:
            drive(path, options.drive)
            return
        load("as it is", path)
        grid = load_scenario(path).workspace.occupancy
        plans = {
            "finer": (finer(grid.free, math.sqrt(10)), grid.resolution / math.sqrt(10)),
            "ten copies": (repeated(grid.free, grid.resolution), grid.resolution),
        }
        for title, (free, resolution) in plans.items():
            load(title, team_on(write_map(folder / "map.yaml", free, resolution), folder))


if __name__ == "__main__":
    main()

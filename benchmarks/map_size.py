"""What a Nav2 map costs in time and memory, and what ten times its pixels cost.

python -m benchmarks.map_size depot.yaml

The map is enlarged in two ways: the same room in finer pixels, and ten copies joined by an aisle.
Each is read, surveyed and driven on by six Burgers for 5 s, in a process of its own.
"""

import argparse
import math
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from benchmarks.rooms import in_corner, room_of
from coverage_control.arrays import Mask
from coverage_control.scenario.maps.occupancy import read_occupancy
from coverage_control.scenario.validation.problems import Problems
from coverage_control.simulation.engine import simulate

_AISLE = 1.0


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


def measure(path: Path) -> tuple[int, float, float]:
    """Return a map's vertices, and the CPU seconds and further megabytes that a short run takes."""
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    room = room_of(path)
    simulate(in_corner(room, 0), duration=5.0)
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    vertices = len(room.boundary) + sum(map(len, room.obstacles))
    return vertices, time.process_time() - began, grown / 1024


def main() -> None:
    """Print a line for the map and for each enlargement."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("map", type=Path)
    grid = read_occupancy(parser.parse_args().map, Problems())
    plans = {
        "as it is": (grid.free, grid.resolution),
        "finer": (finer(grid.free, math.sqrt(10)), grid.resolution / math.sqrt(10)),
        "ten copies": (repeated(grid.free, grid.resolution), grid.resolution),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (free, resolution) in plans.items():
            path = write_map(Path(folder, "map.yaml"), free, resolution)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                vertices, seconds, megabytes = pool.apply(measure, (path,))
            print(
                f"{name:<10} {free.size:>9,} pixels {vertices:>5,} vertices "
                f"{seconds:6.1f} s {megabytes:6.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Safety, descent, accuracy and speed of the laws in N dimensions: `python -m benchmarks.nd`."""

import argparse
import itertools
import time
from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from coverage_control import nd
from coverage_control.arrays import Floats, to_pairs
from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.planner import make_planner
from coverage_control.scenario.model import Control, Robot, Scenario, Workspace

SIDE = 6.0
"""The side of a random room's box, in metres. It is small enough for bodies to meet."""
FIRST_SEED = 1000
"""The tests use smaller seeds."""


def box(dimensions: int, side: float = SIDE) -> Floats:
    """Return the corners of a cube."""
    return np.array(list(itertools.product((0.0, side), repeat=dimensions)))


def gaussian(center: Floats, std: float) -> Callable[[Floats], Floats]:
    """Return a hot spot with a peak of 1."""

    def density(points: Floats) -> Floats:
        offsets = points - center
        return np.exp(np.einsum("kd,kd->k", offsets, offsets) / (-2 * std**2))

    return density


def least_gap(team: nd.Team, track: Floats) -> float:
    """Return the least gap to a body or a wall in a track, without the geometry of `nd`."""
    radii = np.broadcast_to(team.body_radii, track.shape[1])
    walls = ConvexHull(team.corners).equations
    to_walls = -(track @ walls[:, :-1].T + walls[:, -1]) - radii[:, None]
    reach = (radii + radii[:, None])[np.triu_indices(len(radii), 1)]
    to_bodies = np.array([pdist(positions) - reach for positions in track])
    return float(min(to_walls.min(), to_bodies.min(initial=np.inf)))


def random_team(
    seed: int, dimensions: int, count: int, density: Callable[[Floats], Floats] | None = None
) -> tuple[nd.Team, Floats]:
    """Return unequal robots in a sheared box, and a start that keeps the margins."""
    random = np.random.default_rng(seed)
    shear = np.eye(dimensions) + random.uniform(-0.15, 0.15, (dimensions, dimensions))
    corners = box(dimensions) @ shear
    body_radii = random.uniform(0.15, 0.6, count)
    start = np.empty((0, dimensions))
    while len(start) < count:
        tried = np.vstack([start, random.uniform(0, SIDE, dimensions) @ shear])
        if least_gap(nd.Team(corners, body_radii[: len(tried)], 0), tried[None]) > 0.1:
            start = tried
    return nd.Team(corners, body_radii, random.uniform(0, 3, count), density=density), start


def planar_errors(seed: int, std: float | None, law: str = "active") -> tuple[float, float]:
    """Return how far `nd` is from the planar code: in m/s, and as a share of the cost."""
    center = np.random.default_rng([seed, 1]).uniform(0, SIDE, 2)
    team, start = random_team(seed, 2, 2 + seed % 8, None if std is None else gaussian(center, std))
    robots = tuple(
        Robot(f"r{index}", (*position, 0.0), body, sensor, drive="holonomic")
        for index, (position, body, sensor) in enumerate(
            zip(start.tolist(), team.body_radii.tolist(), team.sensor_radii.tolist())
        )
    )
    boundary = team.corners[ConvexHull(team.corners).vertices]
    density = Density(1.0) if std is None else Density(0.0, (Gaussian(tuple(center), std),))
    workspace = Workspace(tuple(map(tuple, boundary.tolist())))
    planner = make_planner(Scenario(workspace, robots, density, Control(law=law)))
    state = TeamState.of(robots)
    expected = to_pairs(planner.decide(state).target) - start
    velocity_error = np.abs(team.velocities(start, law) - expected).max()
    return float(velocity_error), abs(team.cost(start) / planner.partition.cost(state) - 1)


def trial(seed: int, dimensions: int, duration: float, period: float) -> tuple[float, float]:
    """Return a random team's least gap, and its cost's largest rise as a share of its whole fall.

    A team has 2 to 8 robots. Odd seeds have a hot spot, and even seeds a uniform density.
    """
    random = np.random.default_rng([seed, 1])
    density = gaussian(random.uniform(0, SIDE, dimensions), random.uniform(1.5, 3))
    team, start = random_team(seed, dimensions, 2 + seed % 7, density if seed % 2 else None)
    track = team.run(start, duration, period=period)
    costs = np.array([team.cost(positions) for positions in track])
    return least_gap(team, track), max(np.diff(costs).max(), 0) / abs(costs[0] - costs[-1])


def step_time(seed: int, std: float | None) -> float:
    """Return the processor time, in seconds, of one step of 20 robots in three dimensions."""
    density = None if std is None else gaussian(np.full(3, SIDE / 3), std)
    team, start = random_team(seed, 3, 20, density)
    began = time.process_time()
    track = team.run(start, 0.3)
    return (time.process_time() - began) / (len(track) - 1)


def report(label: str, values: Sequence[float], worst: Callable = max) -> None:
    """Print the median and the worst of some figures."""
    print(f"{label}: median {np.median(values):.3g}, worst {worst(values):.3g}", flush=True)


def main() -> None:
    """Print each figure's median and worst over the seeds."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nd", description=__doc__)
    parser.add_argument("--teams", type=int, default=50, help="for each figure (50)")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--duration", type=float, default=10.0, help="of a run, in s (10)")
    parser.add_argument("--period", type=float, default=0.25, help="of a step, in s (0.25)")
    options = parser.parse_args()
    if options.teams < 1 or options.duration <= 0:
        parser.error("--teams and --duration must be above 0.")
    seeds = range(options.first_seed, options.first_seed + options.teams)
    for name, std in (("uniform", None), ("Gaussian of std 2 m", 2.0)):
        velocities, costs = zip(*(planar_errors(seed, std) for seed in seeds))
        report(f"N = 2, {name}, velocity against the planar code (m/s)", velocities)
        report(f"N = 2, {name}, cost against the planar code (share)", costs)
        report(f"N = 3, {name}, step of 20 robots (s)", [step_time(seed, std) for seed in seeds])
    for dimensions in (3, 4):
        trials = [trial(seed, dimensions, options.duration, options.period) for seed in seeds]
        gaps, rises = zip(*trials)
        report(f"N = {dimensions}, least gap (m)", gaps, min)
        report(f"N = {dimensions}, largest rise of the cost (share of its fall)", rises)


if __name__ == "__main__":
    main()

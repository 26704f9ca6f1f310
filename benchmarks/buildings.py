"""Mixed teams in seeded floor plans, against the best offline placement.

python -m benchmarks.buildings                  500 plans, at the default law and rate
python -m benchmarks.buildings --radio          the same, with an agent a robot and a lossy radio
python -m benchmarks.buildings --law relocating --runs 50
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point

from benchmarks.lloyd import Lattice, rasterize
from benchmarks.teams import floor_of
from coverage_control.arrays import to_points
from coverage_control.scenario import Network, Scenario, Workspace, scenario_from_dict
from coverage_control.scenario.model import LAWS, Control
from coverage_control.scenario.platforms import MODELS
from coverage_control.simulation.engine import simulate

MEDIAN_BOUND, WORST_BOUND = 1.03, 1.15
RADIO = Network(delay=0.05, jitter=0.02, loss=0.05)
_WALL, _LEAST_ROOM, _MARGIN = 0.12, 1.9, 0.05
_BARELY = 1.1
"""The narrowest passage, over twice the widest body and its margin."""

Box = tuple[float, float, float, float]


class Outcome(NamedTuple):
    """A run's final cost over the best, when it settled or else infinity, and its contacts."""

    ratio: float
    settled_at: float
    contacts: int


def _ring(box: Box) -> list[list[float]]:
    left, bottom, right, top = box
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def _flipped(box: Box) -> Box:
    return box[1], box[0], box[3], box[2]


def _walls(rng: np.random.Generator, room: Box, least: float, doors: list[Box]) -> list[Box]:
    """Split a room by a wall with a door, a block with a passage, or a corridor, and so on."""
    flip = _flipped if room[3] - room[1] > room[2] - room[0] else lambda box: box
    left, bottom, right, top = flip(room)
    for _ in range(20):
        kind, gaps = rng.random(), least * np.exp(rng.uniform(0, 1, 3) ** 2)
        corridor, block = kind < 0.25, kind > 0.75
        thick = gaps[2] + 2 * _WALL if corridor else rng.uniform(0.8, 2.5) if block else _WALL
        if right - left < 2 * _LEAST_ROOM + thick:
            continue
        x = rng.uniform(left + _LEAST_ROOM, right - _LEAST_ROOM - thick)
        a, b, c, d = flip((x - 0.4, bottom - 0.2, x + thick + 0.4, top + 0.2))
        if any(a < door[2] and door[0] < c and b < door[3] and door[1] < d for door in doors):
            continue
        walls = []
        faces = [(x, x + _WALL), (x + thick - _WALL, x + thick)] if corridor else [(x, x + thick)]
        for (west, east), gap in zip(faces, gaps):
            gap = min(gap, top - bottom - 0.3)
            y = rng.uniform(bottom + 0.1, top - 0.1 - gap)
            walls += [flip((west, bottom, east, y)), flip((west, y + gap, east, top))]
            doors.append(flip((west, y, east, y + gap)))
        for part in ((left, bottom, x, top), (x + thick, bottom, right, top)):
            walls += _walls(rng, flip(part), least, doors) if rng.random() < 0.85 else []
        return walls
    return []


def inner_walls(rng: np.random.Generator, room: Box, narrowest: float) -> list[Box]:
    """Return the walls of a random floor plan in a room, with no passage under `narrowest`."""
    return _walls(rng, room, narrowest, [])


def _starts(rng: np.random.Generator, room: Workspace, count: int, radius: float) -> list[tuple]:
    """Return poses that are packed about one point, or lined up in rows from it."""
    floor, pitch = floor_of(room).buffer(-1.04 * radius), 2 * radius + 0.06
    width, height = floor.bounds[2:]
    x0, y0 = rng.uniform(0, pitch, 2)
    places = [
        (x, y)
        for x in np.arange(x0, width, pitch).tolist()
        for y in np.arange(y0, height, pitch).tolist()
        if floor.contains(Point(x, y))
    ]
    (x0, y0), packed = places[rng.integers(len(places))], rng.random() < 0.5
    places.sort(key=lambda at: math.hypot(at[0] - x0, (at[1] - y0) * (1 if packed else 100)))
    return [(*at, float(rng.uniform(-3, 3)) if packed else 0.0) for at in places[:count]]


def building(seed: int, law: str | type = Control.law, rate: float = Control.rate) -> Scenario:
    """Return TurtleBots of all models, in a plan whose every passage they all fit.

    Every third seed has one or two of them, and the others 3 to 12.
    """
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 13) if seed % 3 else rng.integers(1, 3)
    models = rng.choice(list(MODELS), count).tolist()
    radius = max(MODELS[model].body_radius for model in models) + _MARGIN
    whole = (0.0, 0.0, rng.uniform(6.5, 11), rng.uniform(4, 8))
    walls = inner_walls(rng, whole, 2 * radius * _BARELY)
    rings = {"boundary": _ring(whole), "obstacles": [_ring(tuple(map(float, w))) for w in walls]}
    room = Workspace(rings["boundary"], tuple(rings["obstacles"]))
    robots = [
        {"name": f"r{number}", "pose": list(pose), "model": model}
        for number, (pose, model) in enumerate(zip(_starts(rng, room, len(models), radius), models))
    ]
    control = {"law": law, "rate": rate}
    return scenario_from_dict({"workspace": rings, "robots": robots, "control": control})


def trial(scenario: Scenario, seed: int) -> Outcome:
    """Run a team until it settles, and judge where it ends."""
    run = simulate(scenario, seed=seed)
    lattice, ends = Lattice(rasterize(scenario.workspace, 0.04), 1800), to_points(run.poses[-1])
    ratio = lattice.cost(ends) / lattice.best(len(ends), ends)
    return Outcome(ratio, run.settled_at if run.converged else math.inf, run.collisions)


def _seeded_trial(seed: int, law: str, rate: float, radio: bool) -> Outcome:
    return trial(replace(building(seed, law, rate), network=RADIO if radio else None), seed)


def main() -> int:
    """Measure. The exit status is 1 after a contact, a run that did not settle, or a high cost."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=1000, help="seeds below 1000 were tuned on")
    parser.add_argument("--law", choices=LAWS, default=Control.law)
    parser.add_argument("--rate", type=float, default=Control.rate, help="control steps a second")
    parser.add_argument("--radio", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    run = partial(_seeded_trial, law=args.law, rate=args.rate, radio=args.radio)
    seeds, outcomes = range(args.first, args.first + args.runs), []
    with ProcessPoolExecutor(args.jobs) as pool:
        for seed, outcome in zip(seeds, pool.map(run, seeds)):
            outcomes.append(outcome)
            line = "seed {}: {:.3f} times the best, settled at {:.0f} s, {} contacts"
            print(line.format(seed, *outcome), flush=True)
    ratios, seconds, contacts = np.array(outcomes).T
    print(
        f"{len(ratios)} plans: {np.median(ratios):.3f} times the best in the median and "
        f"{ratios.max():.3f} at worst; settled after {np.median(seconds):.0f} s in the median and "
        f"{seconds.max():.0f} s at worst; {np.isinf(seconds).sum()} never settled; "
        f"{np.count_nonzero(contacts)} with contact"
    )
    poor = np.median(ratios) > MEDIAN_BOUND or ratios.max() > WORST_BOUND
    return int(poor or np.isinf(seconds).any() or contacts.any())


if __name__ == "__main__":
    raise SystemExit(main())

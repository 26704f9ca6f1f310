"""The `patrolling` law against an offline cyclic patrol, scored from the robots' trajectories.

python -m benchmarks.patrol watch depot.yaml --robots 4 --seconds 1800    a map, or a bundled room
python -m benchmarks.patrol death depot.yaml --robots 4 --seconds 1800    one robot dies early on
python -m benchmarks.patrol sweep                                         a range of 0.4 m
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt, label

from benchmarks.lloyd import rasterize
from benchmarks.patrol_score import YARDSTICK_SPACING, Idleness, Watch, spaced_on
from benchmarks.rooms import room_of
from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.floor.model import Occupancy
from coverage_control.scenario import Scenario, Workspace, load_scenario
from coverage_control.scenario.model import Control, Fault, Network
from coverage_control.simulation.engine import simulate
from coverage_control.simulation.run import Run

RADIO = Network(delay=0.1, jitter=0.05, loss=0.2)
SWEPT_ROOM = Workspace(((0.0, 0.0), (10.0, 0.0), (10.0, 6.0), (0.0, 6.0)))

_WATCH_BOUNDS = (1.3, 1.4)
"""The mean idleness and the 99% wait at most, as multiples of the yardstick's."""

_DEATH_BOUNDS = (1.4, 1.4)
"""The same from two laps after a death, against the yardstick for the robots that are left."""

_SWEEP_BOUND = 2.0
"""The time to see 99% of the floor at most, in multiples of area / (2 range speed robots)."""

_PACKING = 0.5
"""Metres between the robots at the start."""

_SAMPLES_IN_RANGE = 8
"""Samples of the floor, and of a trajectory, along the length of a sensor's range at least."""


def pixels_of(room: Workspace) -> Occupancy:
    """Return the map of a room, or draw one."""
    return room.occupancy or rasterize(room, 0.025)


def packed_team(room: Workspace, count: int, sensor_range: float, seed: int) -> Scenario:
    """Return Burgers that stand packed together at a random open spot of the main floor."""
    rng = np.random.default_rng(seed)
    pixels = pixels_of(room)
    clearances = distance_transform_edt(np.pad(pixels.free, 1))[1:-1, 1:-1] * pixels.resolution
    parts, _ = label(clearances > _PACKING / 2)
    main_part = np.bincount(parts[parts > 0]).argmax()
    side = int(np.ceil(np.sqrt(count)))
    offsets = _PACKING * np.array([complex(*divmod(index, side)) for index in range(count)])
    offsets -= offsets.mean()
    is_open = (parts == main_part) & (clearances > np.abs(offsets).max() + 0.7 * _PACKING)
    row, column = rng.choice(np.argwhere(is_open))
    positions = pixels.to_world(np.array(complex(column, row))) + offsets
    burger = replace(load_scenario("l_room").robots[0], sensor_range=sensor_range)
    robots = tuple(
        replace(burger, name=f"r{index + 1}", pose=(at.real, at.imag, rng.uniform(-3, 3)))
        for index, at in enumerate(positions.tolist())
    )
    return Scenario(room, robots, control=Control("patrolling"))


def watch_of(scenario: Scenario, spacing: float = YARDSTICK_SPACING / 2) -> Watch:
    """Return the floor to score for a team of robots that are all like its first."""
    robot = scenario.robots[0]
    clearance = robot.body_radius + robot.safety_margin
    start = complex(*robot.pose[:2])
    spacing = min(spacing, robot.sensor_range / _SAMPLES_IN_RANGE)
    return Watch(pixels_of(scenario.workspace), robot.sensor_range, clearance, start, spacing)


def sampled(run: Run) -> tuple[Floats, Points]:
    """Return evenly spaced times, and the positions then as [time, robot]. The dead are NaN."""
    robot = run.scenario.robots[0]
    interval = min(robot.sensor_range / robot.max_speed / _SAMPLES_IN_RANGE, 1.0)
    times = np.arange(0, run.time, interval)
    tracks = to_points(run.poses[np.searchsorted(run.times, times - 1e-6)])
    for fault in run.scenario.faults:
        tracks[times >= fault.at, run.scenario.names.index(fault.robots[0])] = np.nan
    return times, tracks


def yardstick_of(scenario: Scenario, count: int, seconds: float) -> tuple[Idleness, float]:
    """Return the idleness of the cyclic patrol with `count` robots, and the seconds of its lap.

    It is planned and scored on its own coarse lattice, which asks less of it than of the law.
    """
    watch = watch_of(scenario, YARDSTICK_SPACING)
    route = watch.cyclic_route()
    speed = scenario.robots[0].max_speed
    times = np.arange(seconds)
    idleness = watch.idleness(times, spaced_on(route, count, speed, times), since=seconds / 2)
    return idleness, float(np.abs(np.diff(route)).sum() / speed / count)


def sweep_time(run: Run, watch: Watch) -> float:
    """Return when 99% of the floor had been seen, which is infinity if it never was."""
    first_seen = np.sort(watch.waits(*sampled(run), since=0.0)[2])
    return float(first_seen[int(0.99 * len(first_seen))])


def _report_idleness(ours: Idleness, yardstick: Idleness, bounds: Sequence[float]) -> bool:
    ratios = (ours.mean / yardstick.mean, ours.wait_99 / yardstick.wait_99)
    print(f"yardstick: mean {yardstick.mean:.1f} s, 99% {yardstick.wait_99:.0f} s")
    print(
        f"patrolling: mean {ours.mean:.1f} s, 99% {ours.wait_99:.0f} s, which is {ratios[0]:.2f} "
        f"and {ratios[1]:.2f} times those; {ours.seen_share:.2%} of the floor seen"
    )
    return all(ratio <= bound for ratio, bound in zip(ratios, bounds))


def _draw(run: Run, watch: Watch, since: float, path: Path) -> None:
    """Draw the trajectories from `since` on, over each point's longest wait."""
    from matplotlib.figure import Figure

    times, tracks = sampled(run)
    longest = watch.waits(times, tracks, since)[1]
    figure = Figure(figsize=(13, 7), layout="constrained")
    axes = figure.subplots()
    top = 1.3 * np.quantile(longest, 0.98)
    dots = axes.scatter(
        watch.points.real,
        watch.points.imag,
        9,
        longest,
        marker="s",
        cmap="Greys",
        vmin=-top / 4,
        vmax=top,
    )
    figure.colorbar(dots, label="longest wait (s)", shrink=0.6)
    axes.plot(tracks[times >= since].real, tracks[times >= since].imag, linewidth=1)
    axes.set_aspect("equal")
    figure.savefig(path)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", choices=("watch", "death", "sweep"))
    parser.add_argument("room", nargs="?", default="office", help="a bundled name, or a map")
    parser.add_argument("--robots", type=int, default=4)
    parser.add_argument("--range", type=float, default=3.5, help="of the sensors, in metres")
    parser.add_argument("--seconds", type=float, default=1800.0)
    parser.add_argument("--rate", type=float, default=20.0, help="control steps a second")
    parser.add_argument("--seed", type=int, default=100, help="chooses the start, and the losses")
    parser.add_argument("--radio", action="store_true")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the trajectories")
    return parser.parse_args()


def main() -> int:
    """Measure. The exit status is 1 after a contact, or if a figure is beyond its bound."""
    args = _arguments()
    if args.case == "sweep":
        scenario = packed_team(SWEPT_ROOM, 3, 0.4, args.seed)
        args.seconds = 260.0
    else:
        is_map = args.room.endswith(".yaml")
        room = room_of(Path(args.room)) if is_map else load_scenario(args.room).workspace
        scenario = packed_team(room, args.robots, args.range, args.seed)
    control = replace(scenario.control, rate=args.rate)
    scenario = replace(scenario, control=control, network=RADIO if args.radio else None)
    count = len(scenario.robots)
    robot = scenario.robots[0]
    death = args.seconds / 3
    if args.case == "death":
        victim = scenario.names[args.seed % count]
        scenario = replace(scenario, faults=(Fault("crash", (victim,), death),))
        count -= 1

    began = time.process_time()
    run = simulate(scenario, args.seconds, args.seed)
    speed = run.time / (time.process_time() - began)
    print(f"{run.collisions} contacts, {speed:.0f} times real time")
    watch = watch_of(scenario)
    if args.case == "sweep":
        since = 0.0
        limit = 10 * 6 / (2 * robot.sensor_range * robot.max_speed * count)
        seconds = sweep_time(run, watch)
        print(
            f"99% seen after {seconds:.0f} s: {seconds / limit:.2f} times the limit, {limit:.0f} s"
        )
        is_good = seconds <= _SWEEP_BOUND * limit
    else:
        yardstick, lap = yardstick_of(scenario, count, args.seconds)
        since = death + 2 * lap if args.case == "death" else args.seconds / 2
        print(f"scored from {since:.0f} s on; a lap of the yardstick takes {lap:.0f} s")
        bounds = _DEATH_BOUNDS if args.case == "death" else _WATCH_BOUNDS
        is_good = _report_idleness(watch.idleness(*sampled(run), since), yardstick, bounds)
    if args.plot:
        _draw(run, watch, since, args.plot)
    return int(run.collisions > 0 or not is_good)


if __name__ == "__main__":
    raise SystemExit(main())

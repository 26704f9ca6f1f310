"""From a saved map to three covering TurtleBots: `python -m benchmarks.amcl_path MAP.yaml`.

Each run is `new --map`, and a real `ros2 launch` of robot.launch.py for each robot, on simulated
bases. The launches start Nav2's AMCL where that is installed. Otherwise the `amcl` package is given
the arguments that Nav2 would get. It needs launch_ros, tf2_ros and amcl. The clock waits for the
controllers, so load does no harm.
"""

import argparse
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock

from benchmarks.amcl_filter import SweepingLidar
from benchmarks.amcl_nodes import SCANNERS, Localizer, TurtleBot
from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.launch import discovery, loopback
from coverage_control.ros.launch.localization import Frames, plan_amcl
from coverage_control.ros.launch.processes import Process, ros_program
from coverage_control.ros.launch.team import scratch_folder
from coverage_control.ros.runtime import cdr, core, services, topics
from coverage_control.scenario import Scenario, load_scenario
from coverage_control.simulation.engine import cost_function, simulate
from coverage_control.simulation.imperfect import Robots
from coverage_control.simulation.recorder import Recorder
from coverage_control.status import STOPPED

LAUNCH = Path(__file__).resolve().parents[1] / "launch" / "robot.launch.py"
TEAMS = (
    (("burger", "LDS-01"), ("burger", "LDS-01"), ("burger", "LDS-02")),
    (("turtlebot4", "RPLIDAR"),) * 3,
    (("burger", "LDS-01"), ("turtlebot4", "RPLIDAR"), ("burger", "LDS-02")),
)
MISPLACED = (0.02, 0.02, 0.03)
"""Metres and radians by which a robot is at most off the pose in its file."""
SETTING_OFF = 2.0
"""Seconds after the first command in which a report may still be one from start-up."""
PATIENCE = 300.0
"""Real seconds that the launches get to come up."""


def write_team(map_file: Path, folder: Path, seed: int) -> Path:
    """Run `new --map`. Only the start headings, and a mixed team's models, are edited."""
    path, models = folder / "team.yaml", [model for model, _ in TEAMS[seed % len(TEAMS)]]
    widest = "turtlebot4" if "turtlebot4" in models else "burger"
    command = ["new", path, "--map", map_file, "--robots", "3", "--model", widest]
    command += ["--localization", "amcl"]
    subprocess.run(
        [sys.executable, "-m", "coverage_control", *command], check=True, stdout=subprocess.DEVNULL
    )
    text, headings = path.read_text(), np.random.default_rng(seed).uniform(-math.pi, math.pi, 3)
    for robot, model, heading in zip(load_scenario(path).robots, models, headings):
        old = f"{robot.pose[2]:.2f}], model: {widest}"
        (line,) = (line for line in text.splitlines() if f"name: {robot.name}," in line)
        text = text.replace(line, line.replace(old, f"{heading:.2f}], model: {model}"))
    path.write_text(text)
    return path


def true_world(path: Path, seed: int) -> Scenario:
    """Return the map to the pixel, with robots a little off their marks and wheels that lag."""
    overrides = ["workspace.tolerance=0", "errors={command_latency: 0.03, motor_lag: 0.05}"]
    for row, (_, lidar) in enumerate(TEAMS[seed % len(TEAMS)]):
        overrides.append(f"robots.{row}.lidar.range_max={SCANNERS[lidar].range_max}")
    world, chance = load_scenario(path, overrides), np.random.default_rng([seed, 1])
    poses = (
        np.array([robot.pose for robot in world.robots]) + chance.uniform(-1, 1, (3, 3)) * MISPLACED
    )
    robots = (replace(robot, pose=tuple(pose)) for robot, pose in zip(world.robots, poses.tolist()))
    return replace(world, robots=tuple(robots))


class Run:
    """One team's bases, localizers and launches. `errors` has each believed pose's two errors."""

    def __init__(
        self, stack: ExitStack, path: Path, seed: int, arguments: list[str], nav2: bool
    ) -> None:
        self.scenario, self.world = load_scenario(path), true_world(path, seed)
        node, chance = stack.enter_context(core.open_node("floor", [])), np.random.default_rng(seed)
        self._clock = node.create_publisher(Clock, topics.CLOCK, core.reliable())
        self.reports, self._robots = Reports(node), Robots(self.world, seed, timeout=None)
        self._parts, self._launches = [], {}
        for row, (robot, (_, lidar)) in enumerate(
            zip(self.scenario.robots, TEAMS[seed % len(TEAMS)])
        ):
            base = TurtleBot(node, self.world.robots[row], SCANNERS[lidar], chance)
            localizer = None
            if not nav2:
                plan = plan_amcl(self.scenario, robot, Frames.of(robot, {}), path.parent)
                localizer = Localizer(node, robot.name, plan)
            beliefs = core.Inbox(base.node, PoseStamped, topics.OWN_POSE, core.best_effort(), True)
            self._parts.append((base, localizer, SweepingLidar(self.world, row, chance), beliefs))
            for each in (base.node, *(localizer.nodes if localizer else ())):
                stack.callback(each.destroy_node)
            words = ("ros2", "launch", str(LAUNCH), f"name:={robot.name}", f"scenario:={path}")
            words += (f"localization:={'amcl' if nav2 else 'external'}", "use_sim_time:=true")
            if not nav2:
                # As under `localization:=amcl`, the scans must confirm the start.
                settings = path.with_name("nodes.yaml")
                settings.write_text("/**: {ros__parameters: {confirm_start: true}}")
                words += (f"params_file:={settings}",)
            log = path.with_name(f"{robot.name}.log")
            out = stack.enter_context(log.open("w"))
            command = Process(robot.name, (*words, *arguments)).tethered_command
            launch = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
            self._launches[launch] = log
        stack.callback(self._end)
        self.recorder = Recorder(self.world, lambda *_: 0.0)
        self.errors: list[tuple[float, float]] = []
        self.stops: set[str] = set()
        self.time, self.began = 1.0, math.inf

    def _end(self) -> None:
        for launch in self._launches:
            launch.send_signal(signal.SIGINT)
        for launch in self._launches:
            launch.wait()

    @property
    def poses(self) -> np.ndarray:
        """The true poses."""
        return self._robots.poses

    def step(self) -> None:
        """Publish the senses, wait for each controller's command, and move on by one period."""
        now, poses, period = self.time, self.poses, 1 / self.world.control.rate
        for row, (base, localizer, lidar, _) in enumerate(self._parts):
            base.publish_odometry(now, tuple(poses[row].tolist()))
            if sweep := lidar.step(now, poses):
                base.publish_scan(
                    sweep[0], 1 / self.world.robots[row].lidar.rate - period, sweep[1]
                )
            if localizer:
                localizer.poll()
                services.serve(localizer.nodes[0])
        tick = Clock()
        core.set_stamp(tick.clock, now)
        self._clock.publish(tick)
        silent, deadline = set(range(len(poses))), time.monotonic() + 0.3
        while silent and time.monotonic() < deadline:
            time.sleep(0.005)
            for row, (base, *_) in enumerate(self._parts):
                if (raw := base.commands.latest()) is not None:
                    self._robots.command(row, command := cdr.read_twist(raw, True), now)
                    self.began = min(self.began, now if any(command) else math.inf)
                    silent.discard(row)
        for pose, (*_, beliefs) in zip(poses, self._parts):
            raw = beliefs.latest()
            if raw and (belief := cdr.read_pose(raw, False))[0] > now - period / 2:
                turn = abs(math.remainder(belief[2][2] - pose[2], math.tau))
                self.errors.append((math.dist(belief[2][:2], pose[:2]), turn))
        self.reports.poll()
        if now >= self.began:
            heard = [self.reports.latest.get(name) for name in self.world.names]
            statuses = [report and report.status for report in heard]
            if now > self.began + SETTING_OFF:
                self.stops |= {s.reason[:50] for s in statuses if s and s.state == STOPPED}
            self.recorder.record(now - self.began, poses, statuses)
        self._robots.advance(now, period)
        self.time = round(now + period, 6)

    def finish(self, limit: float) -> None:
        """Run until the team has settled, or has driven for `limit` seconds."""
        deadline = time.monotonic() + PATIENCE
        while not self.recorder.settled and self.time - self.began < limit:
            for launch, log in self._launches.items():
                if launch.poll() is not None:
                    raise SystemExit(f"A launch has ended:\n{log.read_text()}")
            if self.began == math.inf and time.monotonic() > deadline:
                raise SystemExit(f"No robot set off: {list(self.reports.latest.values())}")
            self.step()


def main() -> int:
    """Print a row for each run. The status is 1 if any had a contact."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.amcl_path", description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 20), metavar=("FROM", "TO"))
    parser.add_argument("--limit", type=float, default=60.0, help="simulated seconds a run")
    installed = "nav2" if ros_program("nav2_amcl", "amcl") else "package"
    parser.add_argument("--amcl", choices=("nav2", "package"), default=installed)
    parser.add_argument("arguments", nargs="*", help="more arguments for robot.launch.py")
    options, contacts = parser.parse_intermixed_args(), 0
    # A shell's background job ignores SIGINT, and the launches would inherit that and never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print(f"AMCL: {options.amcl}")
    print("seed team contacts clearance settled seconds cost error(median,max) heading stops")
    for seed in range(*options.seeds):
        with ExitStack() as stack:
            folder = stack.enter_context(scratch_folder())
            domain = stack.enter_context(discovery.claim_domain(None, 61, "test"))
            os.environ |= loopback.environment(domain, folder)
            os.environ |= {"ROS_LOG_DIR": str(folder)}
            path = write_team(options.map.resolve(), folder, seed)
            run = Run(stack, path, seed, options.arguments, options.amcl == "nav2")
            run.finish(options.limit)
        checker, errors = run.recorder.checker, np.array(run.errors)
        cost = cost_function(run.scenario)(run.poses, 0.0) / simulate(run.scenario).costs[-1]
        contacts += len(checker.contacts)
        print(
            f"{seed} {'+'.join(robot.model for robot in run.world.robots)} {len(checker.contacts)} "
            f"{checker.min_clearance:.3f} {run.recorder.settled} {run.time - run.began:.1f} "
            f"{cost:.3f} {np.median(errors[:, 0]):.3f},{errors[:, 0].max():.3f} "
            f"{errors[:, 1].max():.3f} {sorted(run.stops)}",
            flush=True,
        )
    return int(contacts > 0)


if __name__ == "__main__":
    sys.exit(main())

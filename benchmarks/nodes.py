"""Measures real ROS 2 nodes: one node's cost, 24 in real time, and 50 on slowed time.

Run `python -m benchmarks.nodes [cost] [memory] [lasting] [real_time] [slowed]` on an idle machine.
All traffic stays on loopback, in a ROS domain of its own.
"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.launch import discovery, swarm
from coverage_control.ros.launch.processes import Launch, Process
from coverage_control.ros.launch.team import assemble
from coverage_control.ros.runtime.core import open_node
from coverage_control.status import MOVING

Result = dict[str, Any]


def write_team(folder: Path, count: int, room: float) -> Path:
    """Write a scenario of unequal Burgers, 0.6 m apart in a corner of a square room."""
    columns, chance = math.ceil(math.sqrt(count)), random.Random(0)
    robots = [
        {
            "name": f"r{index + 1}",
            "model": "burger",
            "sensor_radius": round(chance.uniform(0.2, 0.4), 2),
            "pose": [
                round(0.5 + 0.6 * (index % columns) + chance.uniform(-0.04, 0.04), 3),
                round(0.5 + 0.6 * (index // columns) + chance.uniform(-0.04, 0.04), 3),
                round(chance.uniform(-3, 3), 2),
            ],
        }
        for index in range(count)
    ]
    spot = {"center": [0.7 * room, 0.7 * room], "std": room / 4}
    scenario = {
        "workspace": {"boundary": [[0, 0], [room, 0], [room, room], [0, room]]},
        "density": {"uniform": 0.2, "gaussians": [spot]},
        "robots": robots,
    }
    path = folder / "team.yaml"
    path.write_text(json.dumps(scenario, indent=1))
    return path


def cpu_seconds(pid: int) -> float:
    """Return the processor time of all of a process's threads."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def peak_megabytes(pid: int) -> float:
    """Return the most memory that a process has had resident."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def cpu_shares(pids: dict[str, int], seconds: float) -> dict[str, float]:
    """Return the share of one core that each process takes over the next so many seconds."""
    before, began = {name: cpu_seconds(pid) for name, pid in pids.items()}, time.monotonic()
    time.sleep(seconds)
    elapsed = time.monotonic() - began
    return {name: (cpu_seconds(pid) - before[name]) / elapsed for name, pid in pids.items()}


@dataclass
class Running:
    """A team's processes, by name."""

    out: Path
    environment: dict[str, str]
    children: dict[str, swarm.Child] = field(default_factory=dict)

    def start(self, process: Process, stdout: Any = sys.stderr) -> swarm.Child:
        """Start a process that ends with the team."""
        environment = {**self.environment, **process.environment}
        child = swarm.Child(replace(process, environment=environment), stdout)
        self.children[process.name] = child
        return child

    def await_reports(self, ready: Callable[[Reports], bool], timeout: float = 300) -> Reports:
        """Listen to the team's reports until they satisfy `ready`, then stop listening."""
        deadline = time.monotonic() + timeout
        with patch.dict(os.environ, self.environment), open_node("benchmark", []) as node:
            reports = Reports(node)
            while not ready(reports):
                if time.monotonic() > deadline:
                    raise TimeoutError(f"The team never got going: {reports.latest}")
                time.sleep(0.02)
                reports.poll()
        return reports

    def summary(self) -> Result:
        """Wait for the run's end, and return its summary."""
        self.children["simulator"].wait()
        summary: Result = json.loads((self.out / "summary.json").read_text())
        keys = ("verdict", "cost_initial", "cost_final", "min_clearance", "real_time_factor")
        return {key: summary[key] for key in keys}


@contextmanager
def running(
    team_of: str | tuple[int, float], late: Sequence[str] = (), **options: Any
) -> Iterator[Any]:
    """Start a team as `swarm` does, but for the `late` processes. Yield it and those.

    `team_of` is a bundled scenario, or a number of robots and a room's side.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        domain = stack.enter_context(discovery.claim_domain(None, lowest=41, purpose="benchmark"))
        scenario = Path(team_of) if isinstance(team_of, str) else write_team(folder, *team_of)
        out = folder / "out"
        launch = Launch(scenario=scenario, out=out, domain=domain, localhost=True, **options)
        processes = stack.enter_context(assemble(launch)).processes
        team = Running(out, dict(processes[0].environment))
        stack.callback(swarm.end, team.children.values())
        for process in processes:
            if process.name not in late:
                team.start(process)
        yield team, [process for process in processes if process.name in late]


def _moving(reports: Reports) -> int:
    return sum(report.status.state == MOVING for report in reports.latest.values())


def node_cost(count: int = 9, seconds: float = 10.0) -> Result:
    """Compare a moving robot's node with idle nodes that get the same messages at the same time.

    The robot is the one in the middle of the team. Start-up is from the command to its first
    report, with the rest of the team already up.
    """
    name = f"r{count // 2 + 1}"
    with running((count, 40.0), late=[f"robot_{name}"], duration=3600.0) as (team, late):
        team.await_reports(lambda reports: len(reports.latest) == count - 1)
        began = time.monotonic()
        pid = team.start(*late).pid
        team.await_reports(lambda reports: name in reports.latest)
        start_up = {"start_seconds": time.monotonic() - began, "start_cpu": cpu_seconds(pid)}
        time.sleep(20)
        for _ in range(8):
            if result := _compare(team, name, pid, seconds):
                return {**start_up, **result}
    raise RuntimeError(f"{name} never kept moving with the same neighbors for {seconds} s.")


def _compare(team: Running, name: str, pid: int, seconds: float) -> Result | None:
    """Return one comparison, or None if the robot rested or changed its subscriptions."""

    def doing() -> tuple[str, tuple[str, ...]]:
        report = team.await_reports(lambda reports: name in reports.latest).latest[name]
        return report.status.state, report.listens

    _, teammates = doing()
    script, idle = str(Path(__file__).with_name("idle_node.py")), {}
    for executor in ("default", "events") if find_spec("rclpy.experimental") else ("default",):
        command = (sys.executable, script, executor, name, *teammates)
        idle[executor] = team.start(Process(executor, command), stdout=subprocess.PIPE)
        idle[executor].stdout.readline()
    time.sleep(2)
    pids = {key: team.children[key].pid for key in ("watchdog", *idle)} | {"node": pid}
    shares = cpu_shares(pids, seconds)
    megabytes = {key: peak_megabytes(each) for key, each in pids.items()}
    for child in idle.values():
        child.terminate()
    if doing() != (MOVING, teammates):
        return None
    return {
        "teammates": len(teammates),
        "cpu_share": shares,
        "megabytes": megabytes,
        "ratio_to_idle": {key: shares["node"] / shares[key] for key in idle},
    }


def memory(seconds: float = 20.0) -> Result:
    """Return the peak megabytes and share of a core of the costliest node of bundled teams."""
    result = {}
    for label, scenario, overrides in (
        ("turtlebots", "turtlebots", ()),
        ("office", "office", ()),
        ("office with lidars", "office", ("robots.all.lidar=true",)),
    ):
        with running(scenario, overrides=overrides, duration=3600.0) as (team, _):
            team.await_reports(lambda reports: _moving(reports) > 0)
            pids = {k: child.pid for k, child in team.children.items() if k.startswith("robot_")}
            share = max(cpu_shares(pids, seconds).values())
            result[label] = {
                "cpu_share": share,
                "megabytes": max(map(peak_megabytes, pids.values())),
            }
    return result


def lasting(minutes: int = 30) -> Result:
    """Run `shift`, and return each node's peak megabytes after every five minutes."""
    with running("shift", duration=60.0 * minutes + 20) as (team, _):
        team.await_reports(lambda reports: _moving(reports) > 0)
        pids = {k: child.pid for k, child in team.children.items() if k.startswith("robot_")}
        megabytes = []
        shares = []
        for _ in range(minutes // 5):
            shares.append(max(cpu_shares(pids, 300).values()))
            megabytes.append([round(peak_megabytes(pid), 1) for pid in pids.values()])
            print("Peak megabytes:", megabytes[-1], file=sys.stderr, flush=True)
        return {"megabytes": megabytes, "cpu_share": max(shares), **team.summary()}


def real_time(count: int = 24, seconds: float = 60.0) -> Result:
    """Run a team on the wall clock. `real_time_factor` is 1 if the simulator never fell behind."""
    with running((count, 12.0), duration=seconds) as (team, _):
        team.await_reports(lambda reports: _moving(reports) > count / 2)
        pids = {name: child.pid for name, child in team.children.items()}
        shares = cpu_shares(pids, seconds / 3)
        cores = {"cores_used": sum(shares.values()), "simulator_cpu_share": shares["simulator"]}
        return {"nodes": count, "cores": os.cpu_count(), **cores, **team.summary()}


def slowed(count: int = 50, speed: float = 0.3) -> Result:
    """Run a large team on slowed simulated time until it settles."""
    began = time.monotonic()
    with running((count, 0.9 * math.ceil(math.sqrt(count))), speed=speed) as (team, _):
        summary = team.summary()
        return {"nodes": count, "speed": speed, "wall_seconds": time.monotonic() - began, **summary}


MEASURES: dict[str, Callable[[], Result]] = {
    "cost": node_cost,
    "memory": memory,
    "lasting": lasting,
    "real_time": real_time,
    "slowed": slowed,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(MEASURES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Use any of: {', '.join(MEASURES)}.")
    print(json.dumps({key: MEASURES[key]() for key in sys.argv[1:] or MEASURES}, indent=2))

"""A team that is upgraded one robot at a time. The first release's agent comes from git."""

import importlib
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from scripts import run_to, settle

from benchmarks.faults import random_faults
from coverage_control import load_scenario, simulate
from coverage_control.agent import Status, Step
from coverage_control.scenario.model import Fault
from coverage_control.simulation.engine import Simulation
from coverage_control.simulation.talking import TalkingTeam

RELEASE, NAME = "7a899ca", "first_coverage_control"
ROOM = {"boundary": [[0, 0], [5, 0], [5, 4], [0, 4]]}
WALLED = {**ROOM, "obstacles": [[[2.4, 0], [2.6, 0], [2.6, 2.8], [2.4, 2.8]]]}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """Import that release under another name, and return its scenario and agent modules."""
    folder, root = tmp_path_factory.mktemp("first"), Path(__file__).parents[2]
    archive = ["git", "archive", f"--prefix={NAME}/", f"{RELEASE}:coverage_control"]
    try:
        data = subprocess.run(archive, cwd=root, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this is no git clone with the commit {RELEASE}")
    subprocess.run(["tar", "-x"], cwd=folder, input=data, check=True)
    for path in folder.rglob("*.py"):
        path.write_text(re.sub(r"(from|import) coverage_control", rf"\1 {NAME}", path.read_text()))
    sys.path.append(str(folder))
    yield [importlib.import_module(f"{NAME}.{part}") for part in ("scenario", "agent")]
    sys.path.remove(str(folder))


@pytest.fixture
def mixed(first, monkeypatch, tmp_path):
    """Return what starts five Burgers from one file, of which the `old` run the first release."""
    scenarios, agents = first

    class OldAgent(agents.Agent):
        estimate = None

        def set_density(self, density):
            """It has its file's."""

        def step(self, now, pose, age, scan, odometry):
            *said, status = super().step(now, pose, age, scan)
            return Step(*said, Status(**vars(status)))

    def start(old, room, faults=(), seed=0, **blocks):
        robots = [
            {"name": f"r{i + 1}", "pose": [0.5 + 0.6 * (i // 3), 0.5 + 0.7 * (i % 3), i]}
            | {"model": "burger", "max_speed": 0.6, "max_wheel_speed": 1.0}
            for i in range(5)
        ]
        path, real = tmp_path / "team.yaml", TalkingTeam._start
        blocks = {"control": {"rate": 10}, "network": {"delay": 0.05}, **blocks}
        path.write_text(yaml.safe_dump({"workspace": room, "robots": robots, **blocks}))

        def either(team, name):
            if name not in old:
                return real(team, name)
            return OldAgent(scenarios.load_scenario(path), name, nonce=team._chance.getrandbits(32))

        monkeypatch.setattr(TalkingTeam, "_start", either)
        return Simulation(replace(load_scenario(path), faults=tuple(faults)), seed)

    return start


@pytest.mark.parametrize(
    ("old", "room"), [(["r1"], ROOM), (["r1", "r2", "r3", "r5"], ROOM), (["r2", "r4"], WALLED)]
)
def test_it_covers_when_nothing_fails(mixed, old, room):
    run = settle(mixed(old, room), 120)
    assert not any(status.problems for status in run.statuses)
    assert run.cost_final < 1.1 * simulate(replace(run.scenario, network=None)).cost_final


@pytest.mark.parametrize("seed", range(4))
def test_it_has_no_contact_whatever_fails(mixed, seed):
    rng, names = np.random.default_rng(seed), [f"r{i + 1}" for i in range(5)]
    kinds = ("partition", "mute", "deaf", "crash", "restart")
    faults = [fault for fault in random_faults(rng, names) if fault.kind in kinds]
    faults = [replace(fault, at=fault.at / 4, until=fault.until / 2) for fault in faults]
    simulation = mixed(
        rng.choice(names, 1 + seed % 4, replace=False).tolist(),
        ROOM,
        faults,
        seed,
        density={"gaussians": [{"center": [4, 3], "std": 0.2}]},
        network={"delay": 0.2, "jitter": 0.1, "loss": 0.2},
    )
    run = run_to(simulation, 30).result()
    assert not run.collisions
    assert np.abs(run.poses[-1] - run.poses[0])[:, :2].max() > 0.3


def test_nobody_is_parked_while_an_old_robot_is_present(mixed):
    simulation = run_to(mixed(["r1"], ROOM, [Fault("crash", ("r3",), 2)]), 15)
    table = simulation.team.agents["r2"]._coordinator.protocol.table
    assert not any(record.presumed for record in table.latest.values())

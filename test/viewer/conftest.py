"""Commands that serve the page, each in a process of its own."""

import signal
import subprocess
import sys

import pytest
import yaml

from benchmarks.browser import URL


@pytest.fixture
def serve(tmp_path):
    """Return a function that starts a command with `--view`. The process has the page's `url`."""
    children = []

    def start(*words):
        command = [sys.executable, "-m", "coverage_control", *map(str, words), "--view"]
        with (tmp_path / "errors.log").open("a") as log:
            child = subprocess.Popen(
                [*command, "--no-browser"],
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=tmp_path,
                text=True,
            )
        children.append(child)
        child.url = child.stdout.readline().rstrip("\n")
        assert URL.fullmatch(child.url), (tmp_path / "errors.log").read_text()
        return child

    yield start
    for child in children:
        child.send_signal(signal.SIGCONT)
        child.kill()
        child.wait()
        child.stdout.close()
    assert "Traceback" not in (tmp_path / "errors.log").read_text()


@pytest.fixture
def team(tmp_path):
    """Return a function that writes three brisk robots in a room of 6 by 3 m."""

    def write(name="team.yaml", robot=(), **blocks):
        body = {"drive": "holonomic", "body_radius": 0.15, "max_speed": 0.8, **dict(robot)}
        starts = [(0.5, 0.5, 0), (0.5, 1.25, 0), (1.2, 0.6, 0)]
        robots = [{"name": f"r{i}", "pose": list(pose), **body} for i, pose in enumerate(starts, 1)]
        room = {"boundary": [[0, 0], [6, 0], [6, 3], [0, 3]]}
        (tmp_path / name).write_text(
            yaml.safe_dump({"workspace": room, "robots": robots, **blocks})
        )
        return tmp_path / name

    return write

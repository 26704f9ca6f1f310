"""The tutorial, followed as it is written, but with shorter runs and fewer seeds."""

import csv
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
BLOCKS = re.findall(r"(?s)```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"))


def follow(folder, run):
    """Grow the files block by block, and `run` each command's words."""
    (folder / "config").symlink_to(ROOT / "config")
    lab, scenario = folder / "lab", {}
    lab.mkdir()
    for language, text in BLOCKS:
        if language == "yaml":
            scenario |= yaml.safe_load(text)
            (lab / "team.yaml").write_text(yaml.safe_dump(scenario))
        elif language == "python":
            assert len(text.splitlines()) <= 15
            (lab / "my_laws.py").write_text(text)
        else:
            words = shlex.split(text.replace("--seeds 20", "--seeds 2"))
            run(lab, [sys.executable, "-m", *words, "--duration", "2"])


def test_the_steps_that_need_no_ros(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    said = []

    def run(lab, command):
        if "swarm" not in command:
            said.append(subprocess.check_output(command, cwd=lab, text=True))

    follow(tmp_path, run)
    assert len(said) == 5
    assert all("no contact" in text and "failed" not in text for text in said[:4])
    (table,) = tmp_path.glob("lab/runs/*/sweep.csv")
    laws = [row["law"] for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())]
    assert sorted(laws) == ["active"] * 2 + ["my_laws:Patrol"] * 2


def test_the_step_on_real_nodes(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    said = []

    def run(lab, command):
        if "swarm" in command:
            said.append(subprocess.check_output(command, cwd=lab, text=True, timeout=180))

    follow(tmp_path, run)
    assert "no contact" in said[0] and "failed" not in said[0]
    (summary,) = tmp_path.glob("lab/runs/*/summary.json")
    assert "my_laws:Patrol" in summary.read_text()

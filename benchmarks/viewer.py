"""The browser page: its frames a second, and what it adds to a node's load.

python -m benchmarks.viewer [MAP_SCENARIO]

It needs Chromium. The server and the browser share this machine's cores.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import nodes
from benchmarks.browser import chromium, open_page

_SECONDS = 20

_COUNT_FRAMES = """() => {
  window.drawn = [];
  const original = draw;
  draw = () => {
    original();
    if (drawn.at(-1)?.[1] !== state.clock.time) drawn.push([performance.now(), state.clock.time]);
  };
}"""
"""Notes each drawing that shows the team at a new time. A repeat does not count."""


@contextmanager
def served(*words: str, folder: str) -> Iterator[str]:
    """Run a command that serves the page, and yield its URL."""
    command = [sys.executable, "-m", "coverage_control", *words, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as child:
        try:
            yield child.stdout.readline().strip()
        finally:
            child.terminate()
            child.communicate()


def frame_rate(browser: Any, scenario: Path, folder: str, *more: str) -> dict[str, float]:
    """Return the frames a second of a simulation with every layer on, and its speed."""
    with served("simulate", str(scenario), "--view", *more, folder=folder) as url:
        page = open_page(browser, url)
        page.wait_for_timeout(2000)
        for box in page.locator("#layers input").all():
            box.check()
        page.evaluate(_COUNT_FRAMES)
        page.wait_for_timeout(1000 * _SECONDS + 300)
        drawn = page.evaluate("drawn")
        page.close()
    (began, first), (ended, last) = drawn[0], drawn[-1]
    counts = [sum((at - began) // 1000 == second for at, _ in drawn) for second in range(_SECONDS)]
    speed = 1000 * (last - first) / (ended - began)
    return {"median": median(counts), "worst second": min(counts), "speed": round(speed, 2)}


def added_load(browser: Any, scenario: str, rounds: int = 4) -> dict[str, list[float]]:
    """Return each node's percent of a core without and with the viewer, measured in turn."""
    options = {"late": ["view"], "duration": 3600.0, "view": ("--no-browser",)}
    shares: dict[str, list[dict[str, float]]] = {"without": [], "with": []}
    with nodes.running(scenario, **options) as (team, late):
        time.sleep(_SECONDS)
        pids = {name: child.pid for name, child in team.children.items() if "robot_" in name}
        for _ in range(rounds):
            shares["without"].append(nodes.cpu_shares(pids, 8))
            viewer = team.start(*late, stdout=subprocess.PIPE)
            page = open_page(browser, viewer.stdout.readline().decode().strip())
            shares["with"].append(nodes.cpu_shares(pids, 8))
            page.close()
            viewer.terminate()
            viewer.wait()
    return {
        label: [round(100 * median(each[name] for each in some), 2) for name in pids]
        for label, some in shares.items()
    }


def main() -> None:
    """Print the figures as JSON."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        results = {
            "200 robots": frame_rate(browser, nodes.write_team(Path(folder), 200, 30), folder)
        }
        for path in sys.argv[1:]:
            ranges = ("--set", "robots.all.sensor_range=3.5")
            results[path] = frame_rate(browser, Path(path).resolve(), folder, *ranges)
        for scenario in ("demo", "shift"):
            results[f"nodes of {scenario}"] = added_load(browser, scenario)
    print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()

"""Runs a team's processes without `ros2 launch`, which pip cannot install."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from coverage_control.report.wording import INTERRUPTED
from coverage_control.ros.launch.processes import PATIENCE, WRITING_TIME, Interrupt, Launch, Process
from coverage_control.ros.launch.team import assemble

Children = list[tuple[Process, "subprocess.Popen[bytes]"]]


def run(launch: Launch) -> int:
    """Run a team to its end, and return the exit status."""
    with assemble(launch) as team:
        for note in team.notes:
            print(f"Note: {note}", file=sys.stderr)
        print(f"Starting {len(team.processes)} processes.", file=sys.stderr)
        return supervise(team.processes)


def supervise(processes: Sequence[Process]) -> int:
    """Run processes until the one that decides has ended or a signal comes, then end them all.

    Each has a session of its own, so that Ctrl-C reaches it only through here.
    """
    interrupt = Interrupt()
    children: Children = []
    try:
        for process in processes:
            child = subprocess.Popen(
                process.tethered_command,
                env={**os.environ, **process.environment},
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
            children.append((process, child))
        failed = _watch(children, interrupt)
    finally:
        end(children)
    for process, child in children:
        if process.decides:
            if interrupt and child.returncode == -signal.SIGTERM:
                return INTERRUPTED  # It was still starting.
            return (child.returncode if child.returncode >= 0 else 1) or int(failed)
    return int(failed)


def _watch(children: Children, interrupt: Interrupt) -> bool:
    """Wait for the end of the run, and return whether some process broke it."""
    running = list(children)
    while running and not interrupt:
        time.sleep(0.1)
        for process, child in running.copy():
            if child.poll() is None:
                continue
            running.remove((process, child))
            if child.returncode < 0 or not process.decides:
                print(f"{process.name} has ended with status {child.returncode}.", file=sys.stderr)
            if process.ends_run(child.returncode):
                return not process.decides
    return False


def end(children: Children) -> None:
    """Ask every process to end, and kill those that do not."""
    for _, child in children:
        child.terminate()
    began = time.monotonic()
    for process, child in children:
        try:
            limit = WRITING_TIME if process.decides else PATIENCE
            child.wait(max(began + limit - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            print(f"{process.name} did not end when asked, and is killed.", file=sys.stderr)
            child.kill()
            child.wait()

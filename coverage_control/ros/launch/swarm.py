"""Runs a team's processes without `ros2 launch`, which pip cannot install."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO

from coverage_control.report.wording import INTERRUPTED
from coverage_control.ros.launch.processes import PATIENCE, WRITING_TIME, Interrupt, Launch, Process
from coverage_control.ros.launch.screen import RendererLog
from coverage_control.ros.launch.team import assemble


class Child(subprocess.Popen[bytes]):
    """A running process, in a session of its own so that Ctrl-C reaches it only through here.

    One that renders has its errors read into `log`, and is killed if its renderer fails.
    """

    def __init__(self, process: Process, stdout: IO[str] | int | None = None) -> None:
        super().__init__(
            process.tethered_command,
            env={**os.environ, **process.environment},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE if process.advice else None,
            start_new_session=True,
        )
        self.process = process
        self.log = RendererLog()
        self._reader = threading.Thread(target=self._read_errors, daemon=True)
        self._reader.start()

    def signal_all(self, number: int) -> None:
        """Signal the process and all that it has started. Gazebo 10's window is such a one."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def has_ended(self) -> bool:
        """Whether the process has ended. Its last errors have then been read."""
        if self.poll() is None:
            return False
        self._reader.join(1.0)
        return True

    def _read_errors(self) -> None:
        for line in self.stderr or ():
            print(line.decode(errors="replace"), end="", file=sys.stderr)
            if self.log.read(line):
                self.signal_all(signal.SIGKILL)  # A window in that state heeds nothing else.


def run(launch: Launch) -> int:
    """Run a team to its end, and return the exit status."""
    with assemble(launch) as team:
        for note in team.notes:
            print(f"Note: {note}", file=sys.stderr)
        print(f"Starting {len(team.processes)} processes.", file=sys.stderr)
        return supervise(team.processes)


def supervise(processes: Sequence[Process]) -> int:
    """Run processes until the one that decides has ended or a signal comes, then end them all."""
    interrupt = Interrupt()
    children: list[Child] = []
    try:
        for process in processes:
            children.append(Child(process))
        failed = _watch(children, interrupt)
    finally:
        end(children)
    for child in children:
        if child.process.decides:
            if interrupt and child.returncode == -signal.SIGTERM:
                return INTERRUPTED  # It was still starting.
            return (child.returncode if child.returncode >= 0 else 1) or int(failed)
    return int(failed)


def _watch(children: list[Child], interrupt: Interrupt) -> bool:
    """Wait for the end of the run, and return whether some process broke it."""
    running = list(children)
    while running and not interrupt:
        time.sleep(0.1)
        for child in [child for child in running if child.has_ended()]:
            running.remove(child)
            process = child.process
            if child.log.failed and process.fallback:
                children.append(_start_fallback(process, process.fallback))
                running.append(children[-1])
                continue
            _report_end(process, child.returncode)
            if process.ends_run(child.returncode):
                return not process.decides
    return False


def _start_fallback(failed: Process, fallback: Process) -> Child:
    command = " ".join(fallback.command)
    print(f"{failed.name}'s renderer has failed. Trying: {command}", file=sys.stderr)
    return Child(replace(fallback, environment=failed.environment))


def _report_end(process: Process, status: int) -> None:
    is_expected = status >= 0 if process.decides else status == 0 and process.is_errand
    if not is_expected:
        advice = process.advice if status else ""
        print(f"{process.name} has ended with status {status}. {advice}".strip(), file=sys.stderr)


def end(children: Collection[Child]) -> None:
    """Ask every process to end, and kill those that do not."""
    for child in children:
        child.signal_all(signal.SIGTERM)
    began = time.monotonic()
    for child in children:
        try:
            limit = WRITING_TIME if child.process.decides else PATIENCE
            child.wait(max(began + limit - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            print(f"{child.process.name} did not end when asked, and is killed.", file=sys.stderr)
        child.signal_all(signal.SIGKILL)
        child.wait()

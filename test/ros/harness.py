"""Starts real processes, waits on conditions, and plays the bases, for tests over real DDS."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path

import pytest
import yaml
from domains import INHERITED_DOMAIN, claim_test_domain
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

import coverage_control
from coverage_control.ros.io.bases import PLATFORMS, Base
from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.launch import loopback
from coverage_control.ros.launch.processes import Process, node_command
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import open_node, reliable, set_stamp
from coverage_control.scenario import load_scenario
from coverage_control.simulation.bodies import Bodies
from coverage_control.simulation.recorder import Recorder
from coverage_control.status import WAITING, Status

ROOT = Path(coverage_control.__file__).parents[1]
CLI = (sys.executable, "-m", "coverage_control")
DEADLINE = 120
"""Seconds after which a wait fails. It is far above what is needed, for loaded machines."""
_WAITING_COMMANDS = ("status", "stop", "start", "excuse")
"""The subcommands that wait for robots to answer, and end as soon as all have."""


def patiently(arguments):
    """Return a subcommand's arguments, with a timeout for loaded machines if it has none."""
    if arguments[0] in _WAITING_COMMANDS and "--timeout" not in arguments:
        return (*arguments, "--timeout", str(DEADLINE // 2))
    return arguments


class Child(subprocess.Popen):
    """A process in a session of its own, with its output in a file."""

    def __init__(self, command, log, environment):
        self.log = log
        with log.open("w") as stream:
            super().__init__(
                Process("", tuple(map(str, command))).tethered_command,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
                env={**os.environ, **environment},
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text()

    def descendants(self):
        """Return the ids of the processes that this one has started, and theirs."""
        parents = {}
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
        found = [self.pid]
        for pid in found:
            found += [child for child, parent in parents.items() if parent == pid]
        return found[1:]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def time_kept_waiting(pid):
    """Return the seconds for which a process's threads have been ready to run, with no free core.

    It is 0 where the kernel does not count them.
    """
    nanoseconds = 0
    for counters in Path(f"/proc/{pid}/task").glob("*/schedstat"):
        with suppress(OSError):
            nanoseconds += int(counters.read_text().split()[1])
    return nanoseconds * 1e-9


class Sandbox:
    """One test's processes and its own node. `pumps` are called while it waits."""

    def __init__(self, folder, stack):
        self.folder = folder
        self.stack = stack
        self.children = []
        self.pumps = []
        self._clients = {}

    @cached_property
    def node(self):
        return self.stack.enter_context(open_node("test", []))

    @cached_property
    def reports(self):
        reports = Reports(self.node)
        self.pumps.append(reports.poll)
        return reports

    def status(self, name):
        report = self.reports.latest.get(name)
        return report.status if report else Status(WAITING, "not heard yet")

    def await_reason(self, name, words):
        """Return a robot's status once its reason has these words.

        On a busy machine another reason, such as a late pose, can come first or in between.
        """
        self.until(lambda: words in self.status(name).reason, what=f"{name} to say: {words}")
        return self.status(name)

    def scenario(self, robots, size=(4, 3), name="team.yaml", **blocks):
        """Write a scenario in a rectangular room, and return its path."""
        x, y = size
        workspace = {"boundary": [[0, 0], [x, 0], [x, y], [0, y]], **blocks.pop("workspace", {})}
        path = self.folder / name
        path.write_text(yaml.safe_dump({"workspace": workspace, "robots": robots, **blocks}))
        return path

    def start(self, command, **environment):
        child = Child(command, self.folder / f"{len(self.children)}.log", environment)
        self.children.append(child)
        return child

    def robot(self, name, scenario, prefix=(), **parameters):
        """Start a controller for a simulated base. It has no watchdog unless a test asks."""
        parameters = {"scenario": str(scenario), "watchdog": False, "simulated": True, **parameters}
        return self.start([*prefix, *node_command("robot", parameters, name)])

    def wait(self, child, timeout=DEADLINE):
        """Return a child's exit status."""
        self.until(lambda: child.poll() is not None, timeout, f"the end of {child.args}")
        return child.returncode

    def cli(self, *arguments):
        """Run a subcommand to its end, and return the child."""
        child = self.start([*CLI, *patiently(arguments)])
        self.wait(child)
        return child

    def ask(self, kind, service, **fields):
        """Call a service, and return the future of its response."""
        if service not in self._clients:
            self._clients[service] = self._caller.create_client(kind, service)
        self.until(self._clients[service].service_is_ready, what=service)
        return self._clients[service].call_async(kind.Request(**fields))

    def answer(self, future):
        """Return the response to `ask`."""
        self.until(lambda: self._executor.spin_once(0) or future.done(), what="a response")
        return future.result()

    def call(self, kind, service, **fields):
        return self.answer(self.ask(kind, service, **fields))

    @cached_property
    def _caller(self):
        """A node for clients alone, since an executor would empty the other's inboxes."""
        node = Node("caller", context=self.node.context, start_parameter_services=False)
        self.stack.callback(node.destroy_node)
        return node

    @cached_property
    def _executor(self):
        executor = SingleThreadedExecutor(context=self.node.context)
        executor.add_node(self._caller)
        self.stack.callback(executor.shutdown)
        return executor

    def until(self, condition, timeout=DEADLINE, what=""):
        """Return the condition's first true value. On a timeout, fail with every log."""
        deadline = time.monotonic() + timeout
        while True:
            for pump in self.pumps:
                pump()
            if result := condition():
                return result
            crashed = any("Traceback" in child.output for child in self.children if child.poll())
            if crashed or time.monotonic() > deadline:
                heard = vars(self)["reports"].latest.values() if "reports" in vars(self) else ()
                logs = [f"--- {child.args}\n{child.output[-2000:]}" for child in self.children]
                pytest.fail("\n".join([f"Gave up waiting. {what}", *map(str, heard), *logs]))
            time.sleep(0.01)

    def close(self):
        for child in self.children:
            child.terminate()
            child.send_signal(signal.SIGCONT)
        for child in self.children:
            try:
                child.wait(20)
            except subprocess.TimeoutExpired:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()


@contextmanager
def sandbox(folder, monkeypatch):
    """Yield a `Sandbox` in a DDS domain, and so on ports, that no other test has meanwhile."""
    with ExitStack() as stack:
        # Claims are not seen across network namespaces, but DDS's shared memory is.
        domain = int(os.getenv(INHERITED_DOMAIN) or stack.enter_context(claim_test_domain()))
        environment = {
            **loopback.environment(domain, folder),
            "ROS_LOG_DIR": str(folder / "ros_log"),
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONUNBUFFERED": "1",
        }
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        box = Sandbox(folder, stack)
        try:
            yield box
        finally:
            box.close()


class Floor:
    """Simulated bases inside the test's process, which a test can watch and tamper with.

    `commands[name]` lists what each base got, as (monotonic time, (vx, vy, omega)).
    """

    def __init__(self, ros, path, base="ideal", clock=False):
        self._ros = ros
        self.scenario = load_scenario(path)
        self._platform = PLATFORMS[base]
        self.bases = [Base(ros.node, robot, self._platform) for robot in self.scenario.robots]
        self.commands = {name: [] for name in self.scenario.names}
        self._clock = ros.node.create_publisher(Clock, topics.CLOCK, reliable()) if clock else None
        self.sense = lambda poses: poses
        self.paused = False
        self.after_step = []
        self._stepped_at = time.monotonic()
        self.reset()
        ros.reports.poll()
        ros.pumps.append(self._pump)

    def reset(self):
        self.time = 0.0
        self.bodies = Bodies(self.scenario.robots, self._platform.timeout)
        self.recorder = Recorder(self.scenario, lambda *_: 0.0)

    @property
    def stamp(self):
        return self.time if self._clock else time.time()

    def position(self, name):
        return complex(*self.bodies.poses[self.scenario.names.index(name), :2])

    def last_command(self, name):
        return self.commands[name][-1][1] if self.commands[name] else None

    def is_driven(self, name):
        return any(self.last_command(name) or ())

    def run_for(self, seconds):
        end = self.time + seconds
        self._ros.until(lambda: self.time >= end)

    def settle(self):
        """Wait until the team has newly been at rest for 2 s, and assert that nobody touched."""
        self.run_for(2.5)
        self._ros.until(lambda: self.recorder.settled, what="a settled team")
        assert not self.recorder.checker.contacts

    def _pump(self):
        wall = time.monotonic()
        for row, base in enumerate(self.bases):
            if (command := base.take_command()) is not None:
                self.bodies.command(row, command, self.time)
                self.commands[self.scenario.names[row]].append((wall, command))
        dt = min(wall - self._stepped_at, 0.06)
        if self.paused or dt < 0.04:
            return
        self._stepped_at = wall
        self.bodies.advance(self.time, dt)
        self.time += dt
        sensed = self.sense(self.bodies.poses)
        for base, pose in zip(self.bases, () if sensed is None else sensed.tolist()):
            base.publish_pose(self.stamp, pose)
        for hook in self.after_step:
            hook()
        if self._clock:
            message = Clock()
            set_stamp(message.clock, self.time)
            self._clock.publish(message)
        statuses = [self._ros.status(name) for name in self.scenario.names]
        self.recorder.record(self.time, self.bodies.poses, statuses)

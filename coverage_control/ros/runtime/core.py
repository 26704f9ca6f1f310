"""What every node here shares: start-up, signals, parameters, time, and polled subscriptions.

The nodes have no executor, which would cost more than the control law. Each runs one loop that
takes what has arrived since its last turn, so timers and subscription callbacks never fire.
That loop also calls `services.serve`.
"""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock as ClockMessage

from coverage_control.report.terminal import surviving_output
from coverage_control.report.wording import BAD_INPUT
from coverage_control.ros.launch.processes import Interrupt
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.descriptions import DESCRIPTIONS
from coverage_control.scenario import ScenarioError
from coverage_control.setup_error import SetupError, choose

T = TypeVar("T")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LONGEST_EXIT = 20
"""Seconds after which a process that is stuck in closing its node is killed."""


def reliable(depth: int = 1) -> QoSProfile:
    """Return the profile that, as a publisher's, suits every volatile subscriber."""
    return QoSProfile(depth=depth)


def best_effort(depth: int = 1) -> QoSProfile:
    """Return the profile that, as a subscriber's, suits every publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


@contextmanager
def open_node(
    name: str, arguments: Sequence[str] | None = None, serves: bool = False
) -> Iterator[Node]:
    """Yield a node in a context of its own. If it `serves`, it has the parameter services."""
    context = rclpy.Context()
    try:
        rclpy.init(
            args=None if arguments is None else list(arguments),
            context=context,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        node = Node(
            name,
            context=context,
            start_parameter_services=serves,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        node.set_descriptor("use_sim_time", _descriptor("use_sim_time"))
    except Exception as error:  # rclpy's errors share no narrower base.
        raise SetupError(f"ROS could not start the node: {error}") from error
    try:
        yield node
    finally:
        # Fast DDS 2.14 can deadlock as peers leave. Python's handlers cannot run then; this can.
        signal.alarm(LONGEST_EXIT)
        node.destroy_node()
        context.try_shutdown()
        signal.alarm(0)


@surviving_output()
def run_node(
    name: str, body: Callable[[Node, Interrupt], int], arguments: Sequence[str] | None = None
) -> int:
    """Run `body` on a new node and return its exit status, or `BAD_INPUT` if it cannot start."""
    interrupt = Interrupt()
    try:
        with open_node(name, arguments, serves=True) as node:
            return body(node, interrupt)
    except (SetupError, ScenarioError) as error:
        print(error, file=sys.stderr)
        return BAD_INPUT


def _descriptor(
    name: str, choices: Sequence[str] = (), read_only: bool = True
) -> ParameterDescriptor:
    # Typing is dynamic, or rclpy would refuse `1` where the default is `1.0`.
    return ParameterDescriptor(
        description=DESCRIPTIONS.get(name, ""),
        additional_constraints=f"One of: {', '.join(choices)}." if choices else "",
        read_only=read_only,
        dynamic_typing=True,
    )


def declare(
    node: Node, name: str, default: object, choices: Sequence[str] = (), read_only: bool = True
) -> Parameter:
    """Declare a parameter with its description, unless that has been done, and return it."""
    if not node.has_parameter(name):
        node.declare_parameter(name, default, _descriptor(name, choices, read_only))
    return node.get_parameter(name)


def parameter(node: Node, name: str, default: T, choices: Sequence[str] = ()) -> T:
    """Return a read-only parameter of the default's type. A whole number serves as a float."""
    value: Any = declare(node, name, default, choices).value
    if isinstance(default, float) and type(value) is int:
        value = float(value)
    if choices:
        choose(f"The parameter {name}", value, choices)
    if type(value) is not type(default):
        raise SetupError(f"The parameter {name} is {value!r}, not a {type(default).__name__}.")
    if isinstance(value, float) and not 0 <= value < float("inf"):
        raise SetupError(f"The parameter {name} is {value}. Use a number that is not negative.")
    result: T = value
    return result


def switch(node: Node, name: str) -> bool | None:
    """Return a read-only parameter that is true, false or `auto`. The default, `auto`, is None."""
    value = declare(node, name, "auto", ("auto", "true", "false")).value
    if isinstance(value, bool):
        return value
    if value != "auto":
        raise SetupError(f"The parameter {name} is {value!r}. Use one of: auto, true, false.")
    return None


def map_frame(node: Node) -> str:
    """Return the name of the world's frame."""
    return parameter(node, "map_frame", topics.WORLD_FRAME)


def _take(subscription: Any) -> tuple[Any, dict[str, int]] | None:
    with subscription.handle:
        taken: tuple[Any, dict[str, int]] | None = subscription.handle.take_message(
            subscription.msg_type, subscription.raw
        )
    return taken


class Inbox:
    """A subscription that is read on demand. With `raw`, messages stay serialized."""

    def __init__(
        self, node: Node, kind: type, topic: str, qos: QoSProfile, raw: bool = False
    ) -> None:
        self._node = node
        self._depth = qos.depth
        self._subscription = node.create_subscription(kind, topic, lambda _: None, qos, raw=raw)
        self.topic: str = node.resolve_topic_name(topic)

    def take_with_info(self) -> list[tuple[Any, dict[str, int]]]:
        """Return what has arrived, oldest first, each with the middleware's time stamps."""
        messages: list[tuple[Any, dict[str, int]]] = []
        while len(messages) < self._depth and (taken := _take(self._subscription)):
            messages.append(taken)
        return messages

    def take(self) -> list[Any]:
        """Return what has arrived, oldest first."""
        return [message for message, _ in self.take_with_info()]

    def latest(self) -> Any:
        """Return the newest message that has arrived since the last call, or None."""
        messages = self.take_with_info()
        return messages[-1][0] if messages else None

    def close(self) -> None:
        """Unsubscribe."""
        self._node.destroy_subscription(self._subscription)


class Clock:
    """Seconds on /clock under `use_sim_time`, else monotonic seconds since this was made."""

    def __init__(self, node: Node) -> None:
        self.simulated = parameter(node, "use_sim_time", False)
        self._origin = time.monotonic()
        self._latest: float | None = None
        self._changed_at = self._origin
        self._speed = 1.0
        if self.simulated:
            # rclpy has subscribed already, and waits for an executor that never comes.
            self._source = next(s for s in node.subscriptions if s.msg_type is ClockMessage)
            self._source.raw = True

    def now(self) -> float | None:
        """Return the time, or None while nothing has come on /clock."""
        wall = time.monotonic()
        if not self.simulated:
            return wall - self._origin
        taken = _take(self._source)
        if taken and (latest := cdr.read_stamp(taken[0])) != self._latest:
            if self._latest is not None and latest > self._latest:
                speed = (latest - self._latest) / max(wall - self._changed_at, 1e-3)
                self._speed += 0.2 * (speed - self._speed)
            self._latest, self._changed_at = latest, wall
        return self._latest

    @property
    def still_for(self) -> float:
        """For how many real seconds a simulated clock has not changed."""
        return time.monotonic() - self._changed_at if self.simulated else 0.0

    @property
    def overdue(self) -> float:
        """How far a simulated clock would have gone on since its last tick, at its recent pace."""
        return self.still_for * min(self._speed, 1.0)

    def stamp(self) -> float:
        """Return the time to put in a header."""
        return (self._latest or 0.0) if self.simulated else time.time()

    def nap(self, until: float, longest: float) -> None:
        """Sleep toward the time `until`, for at most `longest` real seconds."""
        if self.simulated:
            seconds = max((until - (self._latest or 0.0)) / self._speed / 3, 0.003)
            seconds = max(seconds, self.still_for / 8)
        else:
            seconds = until - (time.monotonic() - self._origin)
        time.sleep(min(max(seconds, 0.0), longest))


class Every:
    """Says yes at most once in `period` real seconds, starting with the first time."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._next = 0.0

    def due(self) -> bool:
        """Return whether it is time, and if so start the next period."""
        now = time.monotonic()
        if now < self._next:
            return False
        self._next = now + self._period
        return True


def set_stamp(stamp: Any, seconds: float) -> None:
    """Write seconds into a `builtin_interfaces/Time`."""
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)


def stamp_seconds(stamp: Any) -> float:
    """Return a `builtin_interfaces/Time` as seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)

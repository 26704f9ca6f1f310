"""Where the robot is: the four kinds of `pose_source`, and how old their word is."""

import cmath
import math
from collections import deque

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from coverage_control.ros.io.amcl import StampLag
from coverage_control.ros.launch.processes import POSE_SOURCES
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import Clock, Inbox, best_effort, parameter, stamp_seconds
from coverage_control.safety.pose.wheel_check import differ
from coverage_control.scenario.model import Pose, Robot
from coverage_control.setup_error import SetupError

Sample = tuple[float, str, Pose]
"""A stamp, a frame and a pose."""

_WINDOW = 10.0
"""Seconds over which the quickest arrival is remembered. Two clocks drift little in that time."""

_HISTORY = 64
"""Poses kept to place a scan by: three seconds of them."""

_AT_ZERO = 0.02
"""Metres from its origin within which odometry has not begun."""

_NEAR, _ALIGNED = 0.03, 0.05
"""Metres and radians, beyond the stated errors, within which a pose is the file's start."""

_LEAP = 0.25
"""Metres between two poses that show that the source has been given a new place."""

_ZERO: Pose = (0.0, 0.0, 0.0)

_EXACTLY = 1e-6
"""Metres and radians from zero that a driving base never hits by chance."""

_RESTART = 0.4
"""Seconds without odometry in which a base's driver may have restarted: eight lost messages."""

_FRAME_SPACING = 1000.0
"""Metres between the frames of odometry before and after a reset: more than any base drives."""


class Arrivals:
    """Dates a stream's messages on this node's clock, though the sender's may be far off.

    A message is as old as the last look that did not find it. If it took longer to come than
    the quickest of the last 10 to 20 s, by its stamp, it is older by that much.
    """

    def __init__(self, shared_clock: bool) -> None:
        self._shared_clock = shared_clock
        self._looks = (-math.inf, -math.inf)
        self._offsets = [math.inf, math.inf]
        self._window_ends = -math.inf

    def look(self, now: float) -> None:
        """Note that the stream is being read."""
        self._looks = (self._looks[1], now)

    def date(self, stamp: float) -> float:
        """Return when a message found by this look was measured. A zero stamp says nothing."""
        before, now = self._looks
        if not stamp:
            return before
        if self._shared_clock:
            # A stamp from the future was sent before the clock was reset.
            return min(stamp, now) if stamp < now + 1 else -math.inf
        if now >= self._window_ends:
            self._offsets, self._window_ends = [self._offsets[1], math.inf], now + _WINDOW
        self._offsets[1] = min(self._offsets[1], now - stamp)
        return min(before, stamp + min(self._offsets))


class _Topic:
    def __init__(self, node: Node, odometry: bool) -> None:
        kind, topic = (Odometry, topics.ODOM) if odometry else (PoseStamped, topics.POSE)
        self._odometry = odometry
        self._inbox = Inbox(node, kind, topic, best_effort(), raw=True)
        self.what = f"{kind.__name__} on {self._inbox.topic}"

    def take(self) -> Sample | None:
        raw = self._inbox.latest()
        return None if raw is None else cdr.read_pose(raw, self._odometry)


class _Transform:
    def __init__(self, node: Node, map_frame: str, base_frame: str) -> None:
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer, TransformException
        except ImportError as error:
            raise SetupError(
                "pose_source tf needs tf2_ros, which comes with ROS but not from pip. Install "
                "ros-$ROS_DISTRO-tf2-ros-py, or use pose_source pose."
            ) from error
        topic = parameter(node, "tf_topic", "/tf")
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._moving = Inbox(node, TFMessage, topic, best_effort(100))
        self._static = Inbox(node, TFMessage, f"{topic}_static", latched)
        self._buffer = Buffer()
        self._failure = TransformException
        self._frames = (map_frame, base_frame)
        self._stamp = 0.0
        self.what = f"transform from {map_frame} to {base_frame} on {self._moving.topic}"

    def forget(self) -> None:
        self._buffer.clear()

    def take(self) -> Sample | None:
        for inbox, store in (
            (self._static, self._buffer.set_transform_static),
            (self._moving, self._buffer.set_transform),
        ):
            for message in inbox.take():
                for transform in message.transforms:
                    store(transform, "coverage_control")
        try:
            found = self._buffer.lookup_transform(*self._frames, Time())
        except self._failure:
            return None
        # The buffer answers for ever with the last moment that every link of the chain shares.
        stamp = stamp_seconds(found.header.stamp)
        if stamp == self._stamp:
            return None
        self._stamp = stamp
        at, q = found.transform.translation, found.transform.rotation
        return stamp, self._frames[0], (at.x, at.y, cdr.yaw(q.x, q.y, q.z, q.w))


def compose(origin: Pose, local: Pose) -> Pose:
    """Return a pose given in the frame of `origin` in the frame that `origin` is given in."""
    at = complex(*origin[:2]) + complex(*local[:2]) * cmath.exp(1j * origin[2])
    return at.real, at.imag, math.remainder(origin[2] + local[2], math.tau)


def inverse(pose: Pose) -> Pose:
    """Return the pose that undoes this one."""
    return compose((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))


def pose_source(node: Node) -> str:
    """Return the parameter that says where the pose comes from."""
    return parameter(node, "pose_source", "world", POSE_SOURCES)


class _Wheels:
    """A base's own odometry. `pose` is the newest, which was read at the time `read_at`.

    The pose monitor takes a leap for a reset. A reset close to zero is too short a leap to tell
    from driving, so after each return to zero `reckoned` is given in a frame far from the last.
    """

    def __init__(self) -> None:
        self.pose = _ZERO
        self.read_at = -math.inf
        self.lag = StampLag()
        self._resets = 0

    @property
    def reckoned(self) -> Pose:
        x, y, heading = self.pose
        return x + self._resets * _FRAME_SPACING, y, heading

    def add(self, now: float, stamp: float, pose: Pose) -> None:
        was_silent = now - self.read_at > _RESTART
        zero = (_AT_ZERO, _ALIGNED) if was_silent else (_EXACTLY, _EXACTLY)
        if differ(self.pose, _ZERO, _AT_ZERO, _ALIGNED) and not differ(pose, _ZERO, *zero):
            self._resets += 1
        self.pose = pose
        self.read_at = now
        self.lag.note(now, stamp)


class PoseSource:
    """The robot's pose in the world, as the node's parameters say to get it.

    After `poll`, `age` is the pose's age, `trouble` says why there is none, and `doubt` what
    looks wrong with it. `misread` is the trouble if poses come, but look like wheel odometry.
    `odometry` is the wheels' own pose, in a frame of its own, if there is a fresh one.
    """

    def __init__(self, node: Node, robot: Robot, clock: Clock) -> None:
        self.kind = pose_source(node)
        self._timeout = parameter(node, "pose_timeout", 0.5)
        self._map_frame = parameter(node, "map_frame", topics.WORLD_FRAME)
        self.base_frame = parameter(node, "base_frame", "") or f"{robot.name}/base_footprint"
        self._source = (
            _Transform(node, self._map_frame, self.base_frame)
            if self.kind == "tf"
            else _Topic(node, odometry=self.kind != "pose")
        )
        self._odom = _Topic(node, odometry=True) if self.kind in ("pose", "tf") else None
        self._wheels = _Wheels()
        self._origin = robot.pose
        self._robot = robot
        self._last: Sample | None = None
        self.misread: str | None = None
        self.odometry: Pose | None = None
        self._arrivals = Arrivals(clock.simulated)
        self._history: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY)
        self.age = math.inf
        self.trouble: str | None = None
        self.doubt: str | None = None

    @property
    def odometry_lag(self) -> StampLag:
        """How far the odometry's stamps lie behind the node's clock."""
        return self._wheels.lag

    def forget(self) -> None:
        """Start afresh, after the clock has jumped back."""
        self._history.clear()
        self._last = None
        self.misread = None
        self._wheels = _Wheels()
        self._origin = self._robot.pose
        if isinstance(self._source, _Transform):
            self._source.forget()

    def require_anchor(self) -> None:
        """Raise `ValueError` if the pose comes from odometry, and there is none to anchor."""
        if self.kind == "odom" and self.odometry is None:
            raise ValueError("there is no fresh odometry to count from it")

    def anchor_at(self, pose: Pose) -> None:
        """Count the odometry from here on as if it had led to `pose`. Other sources ignore this."""
        if self.kind == "odom" and self._history:
            self._origin = compose(pose, inverse(self._wheels.pose))
            self._history = deque([(self._history[-1][0], pose)], maxlen=_HISTORY)

    def poll(self, now: float) -> Pose | None:
        """Return the newest pose, or None if it is too old to drive by."""
        self._arrivals.look(now)
        if (sample := self._source.take()) and all(map(math.isfinite, sample[2])):
            self._add(now, *sample)
        self.age = now - self._history[-1][0] if self._history else math.inf
        if self._odom and (sample := self._odom.take()) and all(map(math.isfinite, sample[2])):
            self._wheels.add(now, sample[0], sample[2])
        is_fresh = now - self._wheels.read_at <= self._timeout
        self.odometry = self._wheels.reckoned if is_fresh else None
        if self.misread:
            self.trouble = self.misread
        elif self.age > self._timeout:
            self.trouble = (
                f"no fresh {self._source.what}. Likely causes: the base, simulator or "
                "localization is not running; another namespace, frame or ROS_DOMAIN_ID; "
                "use_sim_time differs between nodes; the pose is NaN; the network is overloaded"
            )
        else:
            self.trouble = None
            return self._history[-1][1]
        return None

    def _add(self, now: float, stamp: float, frame: str, pose: Pose) -> None:
        if self.kind == "odom":
            self._wheels.add(now, stamp, pose)
            pose = compose(self._origin, pose)
        elif self._is_misread(stamp, frame, pose):
            return
        elif frame not in ("", self._map_frame):
            self.doubt = (
                f"the pose is in frame {frame}, not {self._map_frame}. If it is wheel odometry, "
                "set pose_source:=odom; if it is the world's frame, set map_frame"
            )
        measured = self._arrivals.date(stamp)
        if measured > (self._history[-1][0] if self._history else -math.inf):
            self._history.append((measured, pose))

    def _is_misread(self, stamp: float, frame: str, pose: Pose) -> bool:
        """Whether poses that should be the world's look like wheel odometry.

        The first pose decides. A source that is refused gets another chance when it leaps, as
        localization does when it is given its initial pose.
        """
        last, self._last = self._last, (stamp, frame, pose)
        leaps = last is not None and (frame != last[1] or math.dist(pose[:2], last[2][:2]) > _LEAP)
        if last is None or (self.misread and (leaps or self._is_start(pose))):
            self.misread = None
            if not self._is_start(pose):
                self.misread = self._likeness(frame, pose)
        return self.misread is not None

    def _is_start(self, pose: Pose) -> bool:
        robot = self._robot
        turn = abs(math.remainder(pose[2] - robot.pose[2], math.tau))
        near = math.dist(pose[:2], robot.pose[:2]) <= robot.pose_error + _NEAR
        return near and turn <= robot.heading_error + _ALIGNED

    def _likeness(self, frame: str, pose: Pose) -> str | None:
        """Return how a first pose that is not the start looks like odometry, and what to do."""
        start = "({:g}, {:g}, {:g})".format(*self._robot.pose)
        remedy = "Set pose_source:=odom to count from that start, or give it a pose in the world"
        if frame.endswith("odom") and frame != self._map_frame:
            return (
                f"its pose is in frame {frame} and did not begin at the scenario's start {start}, "
                f"so it looks like wheel odometry. {remedy}. If {frame} is the world's frame, "
                "set map_frame"
            )
        if math.hypot(*pose[:2]) < _AT_ZERO and abs(pose[2]) < _ALIGNED:
            return (
                f"its first pose is zero and the scenario's start is {start}, so it looks like "
                f"wheel odometry, or localization with no initial pose. {remedy}"
            )
        return None

    def pose_at(self, time: float) -> Pose | None:
        """Return the pose at a recent time, between samples if need be."""
        later: tuple[float, Pose] | None = None
        for when, pose in reversed(self._history):
            if when <= time:
                if later is None:
                    return pose
                share = (time - when) / (later[0] - when)
                x, y, turn = (b - a for a, b in zip(pose, later[1]))
                turn = math.remainder(turn, math.tau)
                return pose[0] + share * x, pose[1] + share * y, pose[2] + share * turn
            later = when, pose
        return later[1] if later else None

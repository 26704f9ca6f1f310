"""A checked scenario, as frozen data. Units are metres, seconds and radians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coverage_control.geometry.density.terms import Density
from coverage_control.geometry.floor.model import Ring as Ring
from coverage_control.geometry.floor.model import Workspace as Workspace
from coverage_control.plugins import registry
from coverage_control.plugins.loading import name_of
from coverage_control.scenario.source import Source

Pose = tuple[float, float, float]

FORMAT_VERSION = 1
LAWS = tuple(registry.LAWS)
COORDINATIONS = ("majority", "local")
BODY_FAULTS = ("freeze", "no_pose", "jump", "stall", "carry")
PRESENCES = ("present", "parked", "absent")
DRIVES = ("differential", "holonomic")

_SPARE_MARGIN = 0.01
"""Metres by which a margin exceeds the pose error at least, so that the filter seldom acts."""


@dataclass(frozen=True)
class Lidar:
    """A planar scanner, mounted at (`x`, 0) in the robot's frame and turned by `yaw`.

    If it is `reversed`, a scan lists its beams from the newest to the oldest.
    """

    x: float = 0.0
    yaw: float = 0.0
    range_min: float = 0.12
    range_max: float = 3.5
    beams: int = 360
    rate: float = 5.0
    reversed: bool = False


@dataclass(frozen=True)
class Errors:
    """How a simulated robot's senses and wheels fall short.

    `noise` is new in every pose, and `wander` changes over seconds. Each is a largest size.
    `bias` is added to every pose. A robot that is `misplaced` by (x, y, angle) from its start
    reckons from the start all the same, and gains `drift` and `heading_drift` with every metre.
    Only the `command_timeout` is known to the robot, as it is to a node. The `preset` that these
    errors began as chooses the robot's default bounds.
    """

    noise: float = 0.0
    heading_noise: float = 0.0
    wander: float = 0.0
    heading_wander: float = 0.0
    bias: Pose = (0.0, 0.0, 0.0)
    misplaced: Pose = (0.0, 0.0, 0.0)
    drift: float = 0.0
    heading_drift: float = 0.0
    pose_latency: float = 0.0
    command_latency: float = 0.0
    motor_lag: float = 0.0
    command_timeout: float = 0.0
    odometry: bool = True
    preset: str | None = None


@dataclass(frozen=True)
class Battery:
    """Seconds from full to flat and from flat to full, and the share of charge at the start.

    The base's own docking and undocking move the robot by at most `dock_reach` metres.
    """

    endurance: float
    charge_time: float
    charge: float = 1.0
    dock_reach: float = 0.4

    def after(self, charge: float, seconds: float, is_charging: bool) -> float:
        """Return what a charge becomes in so many seconds."""
        change = seconds / self.charge_time if is_charging else -seconds / self.endurance
        return min(max(charge + change, 0.0), 1.0)


@dataclass(frozen=True)
class Robot:
    """One robot, with its model and the team's margins filled in. No limit is `math.inf`."""

    name: str
    pose: Pose
    body_radius: float
    sensor_radius: float = 0.0
    sensor_range: float | None = None
    drive: str = "differential"
    reverse: bool = True
    max_speed: float = math.inf
    max_turn_rate: float = math.inf
    max_acceleration: float = math.inf
    safety_margin: float = 0.05
    turn_margin: float = 0.1
    pose_error: float = 0.0
    model: str | None = None
    max_wheel_speed: float = math.inf
    wheel_separation: float = 0.0
    wheel_radius: float = 0.0
    command_step: float = 0.0
    mass: float | None = None
    lidar: Lidar | None = None
    heading_error: float = 0.0
    latency: float = 0.0
    errors: Errors | None = None
    presence: str = "present"
    sensor_noise: float = 0.0
    sensor_full_scale: float = 1.0
    localization: str = "exact"
    pose_error_growth: float = 0.0
    heading_error_growth: float = 0.0
    max_wheel_acceleration: float = math.inf
    battery: Battery | None = None

    @property
    def holonomic(self) -> bool:
        """Whether the robot is fully actuated."""
        return self.drive == "holonomic"

    @property
    def margins(self) -> tuple[float, float]:
        """The paper's ε and ε′. Both are raised if the pose error would otherwise use up ε."""
        shortfall = self.pose_error + _SPARE_MARGIN - self.safety_margin if self.pose_error else 0.0
        raised_by = max(shortfall, 0.0)
        return self.safety_margin + raised_by, self.turn_margin + raised_by

    @property
    def drifts(self) -> bool:
        """Whether its error bounds grow as it drives."""
        return self.pose_error_growth > 0 or self.heading_error_growth > 0


@dataclass(frozen=True)
class Control:
    """The law and its settings. `guards` is off only to show what the guards prevent."""

    law: str | type = "active"
    gain: float = 1.0
    rate: float = 20.0
    guards: bool = True
    law_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    coordination: str = "majority"
    estimator: str | type | None = None
    estimator_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    avoid_lost: bool = True

    @property
    def law_name(self) -> str:
        """The law as a built-in name, or as `module:Class`."""
        return name_of(self.law)

    @property
    def minds_bodies(self) -> bool:
        """Whether robots steer round each other. One built-in law is unsafe on purpose."""
        return self.law != registry.UNSAFE_LAW

    @property
    def guarded(self) -> bool:
        """Whether commands pass through the safety filter."""
        return self.guards and self.minds_bodies


@dataclass(frozen=True)
class Network:
    """A simulated radio. `jitter` is uniform, either way; `loss` and `duplicate` are chances."""

    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    duplicate: float = 0.0
    range: float = math.inf


@dataclass(frozen=True)
class Fault:
    """A simulated failure of the named robots. A `jump` is by `pose`, and a `carry` is to it."""

    kind: str
    robots: tuple[str, ...]
    at: float
    until: float = math.inf
    pose: Pose = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Person:
    """A simulated disk that walks along rows of (time, x, y), and stands at their ends."""

    radius: float
    path: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True)
class Order:
    """What the operator orders: to `send` a robot `to` a place, or to mark a `zone`.

    A zone has `vertices`, and either adds a `weight` to the density or is `closed`.
    """

    at: float
    until: float = math.inf
    send: str | None = None
    to: tuple[float, float] | None = None
    zone: str | None = None
    vertices: Ring = ()
    weight: float = 0.0
    closed: bool = False


@dataclass(frozen=True)
class Scenario:
    """A room, what matters in it, and the team that covers it.

    Robots whose `presence` is `absent` are moved from `robots` to `absent`.
    """

    workspace: Workspace
    robots: tuple[Robot, ...]
    density: Density = Density(uniform=1.0)  # noqa: RUF009 (frozen)
    control: Control = Control()
    network: Network | None = None
    faults: tuple[Fault, ...] = ()
    path: Path | None = None
    source: Source | None = field(default=None, compare=False, repr=False)
    absent: tuple[Robot, ...] = ()
    people: tuple[Person, ...] = ()
    orders: tuple[Order, ...] = ()

    def __post_init__(self) -> None:
        if absent := tuple(robot for robot in self.robots if robot.presence == "absent"):
            object.__setattr__(self, "robots", tuple(r for r in self.robots if r not in absent))
            object.__setattr__(self, "absent", self.absent + absent)
        object.__setattr__(self, "density", self.density.on(self.workspace.boundary))

    @property
    def folder(self) -> Path | None:
        """Where the file is, and so where a module that it names may be."""
        return self.path and self.path.parent

    @property
    def names(self) -> tuple[str, ...]:
        """The robots' names, in file order."""
        return tuple(robot.name for robot in self.robots)

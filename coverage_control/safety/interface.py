"""What passes between a robot's supervisor and its planner, which is not trusted.

The planner is shown an `Observation`. That holds only immutable values and copies, so the planner
cannot change what the supervisor believes. It answers with a `Request`, of which the supervisor
keeps only a checked copy. A request can cost the team its progress, but cannot lift a bound.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

from coverage_control.arrays import Floats, Points
from coverage_control.geometry.polygons import HalfPlanes
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Limit
from coverage_control.safety.reservations.teammates import Body
from coverage_control.safety.wish import Wish
from coverage_control.scenario.model import Pose, Robot

_LONGEST_LEAD = 1e5
"""Metres. A reservation that reaches further would not fit in a message."""

_MOST_LEADS = 4
"""A planner needs two: toward its target, and straight on."""

_LARGEST_ATTACHMENT = 20_000
"""Bytes. Three such attachments still leave a message within its limit."""


class LidarView(NamedTuple):
    """What a robot's lidar has seen.

    Attributes:
        planes: Half-planes about the robot that shut out every hit, [plane, 1].
        hits: The remembered hits that neither a mapped wall nor a teammate explains.
        seen_at: When each of those was last seen.
        scan: The newest scan.
        scanned_at: When that came.
    """

    planes: HalfPlanes
    hits: Points
    seen_at: Floats
    scan: Scan
    scanned_at: float


class Observation(NamedTuple):
    """All that a planner is told in one control step. Positions are in the world.

    Attributes:
        now: The time, in seconds.
        robot: This robot, with the error bounds that hold by now.
        pose: The last pose that was believed, if there has been one.
        is_fresh: Whether that pose is this step's, so that the robot could drive by it.
        has_fault: Whether the pose monitor has a reason to stop the robot.
        neighbors: This robot, and then the teammates that it listens to.
        rosters: Empty, unless it is time to choose whom to listen to. Then the first roster
            lists all known robots, this one first. If some are silent, a second one shows them as
            if they were running.
        borders: The lines agreed with teammates that are out of radio range.
        lidar: What the lidar has seen, if this step has a usable scan.
        is_held: Whether the robot was not allowed to drive at the last step.
        is_kept_waiting: Whether its request for a reservation has long gone unanswered.
        is_message_due: Whether it sends a message at this step. Only then are a request's `leads`,
            `note`, `estimate` and `bulletin` used.
        lookahead: The seconds of driving that a reservation should cover, so that the next one is
            granted before this one is used up.
        is_docked: Whether its base has been handed over to a charger's docking.
    """

    now: float
    robot: Robot
    pose: Pose | None
    is_fresh: bool
    has_fault: bool
    neighbors: tuple[Body, ...]
    rosters: tuple[tuple[Body, ...], ...]
    borders: tuple[Limit, ...]
    lidar: LidarView | None
    is_held: bool
    is_kept_waiting: bool
    is_message_due: bool
    lookahead: float
    is_docked: bool = False


class Request(NamedTuple):
    """A planner's answer to an `Observation`.

    Attributes:
        wish: How to move. With none, the robot stops.
        stop_reason: Why the planner cannot go on, if it cannot. The robot then stops.
        leads: Displacements from the robot's position that its next reservation should cover.
        way: The displacement to its target, so that its borders can move ahead of it.
        listen_to: The teammates that shape its share, or `None` to keep the last choice. The
            supervisor adds those that matter for safety.
        note: Bytes for the planners of its neighbors.
        estimate: Bytes for their estimators.
        bulletin: Bytes for the whole team, on orders and batteries.
        wants_dock: Whether the robot has arrived at a charger, and is not yet charged.
    """

    wish: Wish | None = None
    stop_reason: str | None = None
    leads: tuple[complex, ...] = (0j,)
    way: complex = 0j
    listen_to: frozenset[str] | None = None
    note: bytes = b""
    estimate: bytes = b""
    bulletin: bytes = b""
    wants_dock: bool = False

    @property
    def attachments(self) -> dict[int, bytes]:
        """The bytes for teammates, by their topic in a message."""
        return {wire.NOTE: self.note, wire.ESTIMATE: self.estimate, wire.BULLETIN: self.bulletin}


class Mode(Enum):
    """What the supervisor has done with a robot in one step."""

    DRIVING = auto()  # It follows the wish, if need be more slowly.
    BLOCKED = auto()  # It may drive, but its bounds leave it no way in the wished direction.
    WAITING = auto()  # It has no reservation yet.
    DOCKED = auto()  # It stands at a charger, and its base may be another's.
    HALTED = auto()  # The operator has stopped it, or robots that cannot work together are running.
    FAULTED = auto()  # It cannot drive, because of its pose, its base or its planner.


class Verdict(NamedTuple):
    """The supervisor's answer to a `Request`.

    Attributes:
        command: (vx, vy, omega) in the robot's own frame.
        mode: What has been done with the robot.
        reason: Why it may not drive, in the modes in which it may not.
        names: The teammates that it is waiting for.
        message: Bytes for the teammates that listen to this robot, if any are due.
        knock: A discovery request for all robots in range, if one is due.
    """

    command: tuple[float, float, float]
    mode: Mode
    reason: str
    names: tuple[str, ...]
    message: bytes | None
    knock: bytes | None


def checked_request(request: Any) -> Request:
    """Return a request in which every field has its proper type and a usable size.

    A field that does not is replaced by its default. The wish is left to `checked_wish`.
    """
    if not isinstance(request, Request):
        return Request()
    leads = request.leads if isinstance(request.leads, tuple) else ()
    names = request.listen_to
    return Request(
        wish=request.wish,
        stop_reason=request.stop_reason if isinstance(request.stop_reason, str) else None,
        leads=tuple(map(_checked_displacement, leads[:_MOST_LEADS])) or (0j,),
        way=_checked_displacement(request.way),
        listen_to=names if isinstance(names, frozenset) else None,
        note=_checked_attachment(request.note),
        estimate=_checked_attachment(request.estimate),
        bulletin=_checked_attachment(request.bulletin),
        wants_dock=request.wants_dock is True,
    )


def _checked_displacement(value: Any) -> complex:
    is_sound = (
        isinstance(value, complex)
        and abs(value.real) < _LONGEST_LEAD
        and abs(value.imag) < _LONGEST_LEAD
    )
    return complex(value) if is_sound else 0j


def _checked_attachment(value: Any) -> bytes:
    return value if isinstance(value, bytes) and len(value) <= _LARGEST_ATTACHMENT else b""

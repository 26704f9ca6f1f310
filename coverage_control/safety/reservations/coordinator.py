"""The supervisor's only interface to the reservation protocol.

Positions here are in the world. The protocol measures them from the workspace's lower left corner,
so that they keep their precision in a message.
"""

from collections.abc import Collection, Mapping, Sequence

from coverage_control.safety.bounds import Side
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.borders import Limit
from coverage_control.safety.reservations.box import MM, Box
from coverage_control.safety.reservations.excuses import excuse
from coverage_control.safety.reservations.local import LocalProtocol
from coverage_control.safety.reservations.majority import MajorityProtocol
from coverage_control.safety.reservations.protocol import Protocol, Wait
from coverage_control.safety.reservations.report import Report
from coverage_control.safety.reservations.teammates import Body, bodies_of
from coverage_control.scenario.model import Robot, Scenario

_FURTHEST = 1e5
"""Metres from the workspace's corner beyond which a position does not fit on the wire."""


class Coordinator:
    """One robot's part in agreeing on who may be where.

    In each step the supervisor calls `begin_step` and `note_plan`, and if a message is due,
    `negotiate` and `speak`. The robot may drive only if it is not `barred`, and within `sides`.

    Attributes:
        pace: Says when a message is due.
        report: Says why the robot waits.

    Args:
        is_driven: Whether to tell the team that another driver moves this robot.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, nonce: int, is_driven: bool = False
    ) -> None:
        kind = LocalProtocol if scenario.control.coordination == "local" else MajorityProtocol
        self.protocol: Protocol = kind(scenario, robot, nonce)
        if is_driven:
            self.protocol.reservation.flags |= wire.DRIVEN
        self.pace = self.protocol.pace
        self.report = Report(self.protocol, scenario.control.guarded)
        self._name = robot.name
        self._guarded = scenario.control.guarded
        self._origin = self.protocol.peers.origin
        self._pose_noise = robot.pose_error + MM
        self._note = b""

    @property
    def renewal_time(self) -> float:
        """Ample seconds in which to ask for a reservation twice, and be granted it."""
        return 2.5 * self.protocol.reservation.round_trip + 2 * self.pace.period

    def fits(self, position: complex) -> bool:
        """Whether a position can be told to the team."""
        return abs(position - self._origin) < _FURTHEST

    def receive(self, data: bytes, now: float) -> wire.Message | None:
        """Take in a message. Return it if it is sound, and its sender's newest."""
        return self.protocol.receive(data, now)

    def excuse(self, name: str, position: complex | None, now: float) -> None:
        """Take the operator's word that a robot is off, and where it stands, if anywhere.

        Raises `ValueError` for a robot that is unknown or running, or a position far outside.
        """
        if position is not None and not self.fits(position):
            raise ValueError(f"{position.real, position.imag} is not a position in this room")
        point = None if position is None else position - self._origin
        excuse(self.protocol.table, self.protocol.peers, name, point, now)

    def resize(self, robot: Robot) -> None:
        """Go by another disk, since the odometry has drifted or been set right, or for docking."""
        self.protocol.resize(robot)

    def begin_step(
        self, now: float, is_steady: bool, was_displaced: bool, second_place: complex | None
    ) -> None:
        """Act on the messages that have come in, and on what the `PoseTracker` has found."""
        if is_steady:
            self.pace.start(now)
        self.protocol.process(now)
        if was_displaced:
            self.protocol.displace(now)
        self._hold_second_place(second_place)

    def set_has_lidar(self, has_lidar: bool) -> None:
        """Say whether a lidar guards the robot at this step. Its borders do not bind it then."""
        if self.protocol.borders is not None:
            self.protocol.borders.has_lidar = has_lidar

    def note_plan(
        self, now: float, listen_to: Collection[str] | None, way: complex, covering: bool
    ) -> None:
        """Take in whom the planner wants to hear, and where it is heading. Neither is a promise."""
        protocol = self.protocol
        if listen_to is not None:
            protocol.peers.choose(now, listen_to)
        if protocol.borders is not None:
            protocol.borders.wish = way
        other_flags = protocol.reservation.flags & ~wire.IDLE
        protocol.reservation.flags = other_flags if covering else other_flags | wire.IDLE

    def negotiate(
        self, now: float, braking_path: Sequence[complex], leads: Sequence[complex]
    ) -> None:
        """Ask for a reservation that holds `braking_path` and, as far as it can, the `leads`."""
        self.protocol.negotiate(now, [point - self._origin for point in braking_path], leads)
        self.protocol.process(now)

    def barred(self, now: float) -> Wait | None:
        """Return why the robot may not move at all, if there is a reason."""
        protocol = self.protocol
        if not self._guarded:
            return None
        if clash := protocol.clash(now):
            return Wait(clash, stopped=True)
        if not protocol.table.joined:
            return Wait("to hear from every teammate", protocol.unheard())
        return self.report.why_not_granted(now) if protocol.reservation.box is None else None

    def sides(self, position: complex) -> list[Side]:
        """Return every bound that the robot has promised to keep. It must not be barred."""
        return self.protocol.sides(position - self._origin) if self._guarded else []

    def speak(
        self, now: float, position: complex, attachments: Mapping[int, bytes]
    ) -> tuple[bytes, bytes | None]:
        """Return the next message, and a discovery request if one is due."""
        self._note = attachments[wire.NOTE]
        said = self.protocol.speak(now, position - self._origin, attachments)
        self.pace.note_message(now)
        return said

    def neighbors(self, now: float, position: complex) -> tuple[Body, ...]:
        """Return this robot, and then the teammates that it listens to."""
        return self._bodies(now, position, self.protocol.peers.by_name)

    def rosters(self, now: float, position: complex) -> tuple[tuple[Body, ...], ...]:
        """Return all known robots, if it is time to choose among them. See `Observation`."""
        table = self.protocol.table
        is_between_messages = self._name in table.latest and not self.pace.is_due(now)
        if is_between_messages or not self.protocol.peers.is_choice_due(now, self.pace.period):
            return ()
        others = [name for name in table.members if name != self._name]
        roster = self._bodies(now, position, others)
        if all(body.covering for body in roster):
            return (roster,)
        return roster, self._bodies(now, position, others, hopeful=True)

    def borders(self, position: complex) -> tuple[Limit, ...]:
        """Return the borders that bind the robot."""
        borders = self.protocol.borders
        return () if borders is None else tuple(borders.limits(position - self._origin))

    def _bodies(
        self, now: float, position: complex, names: Collection[str], hopeful: bool = False
    ) -> tuple[Body, ...]:
        protocol = self.protocol
        own = Body(self._name, position, protocol.sizes, note=self._note)
        return own, *bodies_of(protocol.table, protocol.peers, names, now, hopeful)

    def _hold_second_place(self, position: complex | None) -> None:
        """Tell the team of a second place at which the robot may stand, or that there is none."""
        reservation = self.protocol.reservation
        if position is None:
            reservation.elsewhere = None
            return
        point = position - self._origin
        held = reservation.elsewhere
        if held is None or abs(held.nearest(point) - point) > self._pose_noise:
            reservation.elsewhere = Box.around([point])

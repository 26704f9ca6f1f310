"""Stands in for the supervisor of a robot that another driver moves, such as Nav2 or an autopilot.

Such a robot tells its team where it is and hears where the others are, but it promises nothing and
commands nothing. Its pose is taken as it comes, since there are no commands to compare it with.
Keeping it from touching anything is the driver's job.

A driver stops short of its goal, as Nav2 does by up to 0.25 m. A team that planned from there would
stop wherever each robot is that near to its centroid, which can be far from the optimum. So a robot
that is near its goal plans, and is known to its team, as if it drove the rest of the way.
"""

import math

from coverage_control.safety.interface import Mode, Observation, Request, Verdict, checked_request
from coverage_control.safety.pose.monitor import NO_POSE
from coverage_control.safety.reservations.coordinator import Coordinator
from coverage_control.safety.reservations.protocol import Wait
from coverage_control.safety.supervisor import Senses
from coverage_control.scenario.model import Pose, Robot, Scenario
from coverage_control.status import CHARGING

_LISTENING_TIME = 1.5
"""Seconds before the first goal, in which a neighbor with another `output` makes itself heard."""

_NEAR = 0.35
"""Metres from its goal within which a robot counts as there. From twice that, it is not near."""


class Passenger:
    """Has the methods of `Supervisor`, which documents them. The scenario's guards must be off."""

    def __init__(self, scenario: Scenario, robot: Robot, nonce: int) -> None:
        self.coordinator = Coordinator(scenario, robot, nonce, is_driven=True)
        self._robot = robot
        self._waits_for_all = scenario.control.coordination == "majority"
        self._approach = min(scenario.control.gain / scenario.control.rate, 0.5)
        self._pose: Pose | None = None
        self._shift = 0j
        self._is_fresh = False
        self._first_pose_at = math.inf
        self._halt: tuple[Mode, str] | None = None
        self._mode = Mode.WAITING

    @property
    def is_docked(self) -> bool:
        """Whether the robot waits at a charger. It reserves no ground there."""
        return self._mode is Mode.DOCKED

    @property
    def is_at_charger(self) -> bool:
        """The same, since the driver takes it off the charger with its next goal."""
        return self.is_docked

    is_base_free = True
    """The base is always another's."""

    def halt(self, reason: str | None, disabled: bool = False) -> None:
        """Stop the robot for a reason, or let it go on with `None`."""
        mode = Mode.FAULTED if disabled else Mode.HALTED
        self._halt = None if reason is None else (mode, reason)

    def limit_speed(self, max_speed: float) -> None:
        """Do nothing: the speed is the driver's."""

    def confirm(self, pose: Pose | None) -> None:
        """Do nothing: no pose is doubted."""

    def observe(self, now: float, senses: Senses) -> Observation:
        """Begin a control step."""
        coordinator = self.coordinator
        pose = senses.pose
        self._is_fresh = pose is not None and coordinator.fits(complex(*pose[:2]))
        if self._is_fresh:
            self._pose = pose
            self._first_pose_at = min(self._first_pose_at, now)
        is_placed = self._pose is not None
        coordinator.begin_step(now, is_placed, was_displaced=False, second_place=None)
        return Observation(
            now=now,
            robot=self._robot,
            pose=self._pose,
            is_fresh=self._is_fresh,
            has_fault=not self._is_fresh,
            neighbors=coordinator.neighbors(now, self._position) if is_placed else (),
            rosters=coordinator.rosters(now, self._position) if is_placed else (),
            borders=(),
            lidar=None,
            is_held=self._mode is not Mode.DRIVING,
            is_kept_waiting=False,
            is_message_due=coordinator.pace.is_due(now),
            lookahead=0.0,
            is_docked=self.is_docked,
        )

    def command(self, now: float, request: Request, covering: bool = True) -> Verdict:
        """End a control step. The verdict's command is always zero."""
        request = checked_request(request)
        coordinator = self.coordinator
        coordinator.note_plan(now, request.listen_to, request.way, covering)
        message = knock = None
        if coordinator.pace.is_due(now):
            coordinator.negotiate(now, [self._position], (0j,))
            message, knock = coordinator.speak(now, self._position, request.attachments)
        self._mode, wait = self._judge(now, request)
        self._follow_goal(self._shift + request.way if self._mode is Mode.DRIVING else 0j)
        return Verdict((0.0, 0.0, 0.0), self._mode, wait.reason, tuple(wait.names), message, knock)

    @property
    def _position(self) -> complex:
        """Where the robot counts as standing."""
        return 0j if self._pose is None else complex(*self._pose[:2]) + self._shift

    def _follow_goal(self, to_goal: complex) -> None:
        """Move that position toward a goal that is near, and else back to the true one."""
        nearness = min(max(2 - abs(to_goal) / _NEAR, 0.0), 1.0)
        self._shift += self._approach * (nearness * to_goal - self._shift)

    def _judge(self, now: float, request: Request) -> tuple[Mode, Wait]:
        """Return whether the driver may be given goals, and if not, why."""
        if request.wants_dock and (self.is_docked or not self._halt):
            return Mode.DOCKED, Wait(CHARGING)
        if fault := request.stop_reason or (None if self._is_fresh else NO_POSE):
            return Mode.FAULTED, Wait(self._halt[1] if self._halt else fault)
        if self._halt:
            return self._halt[0], Wait(self._halt[1])
        return self._judge_team(now)

    def _judge_team(self, now: float) -> tuple[Mode, Wait]:
        """Return the same for a sound robot, by what it has heard of its team."""
        protocol = self.coordinator.protocol
        if clash := protocol.problems.clash(now):
            return Mode.HALTED, Wait(clash)
        unheard = [name for name in protocol.table.members if name not in protocol.table.latest]
        if self._waits_for_all and unheard:
            return Mode.WAITING, Wait("to hear from every teammate", unheard)
        if now - self._first_pose_at < _LISTENING_TIME:
            return Mode.WAITING, Wait("while it listens for robots nearby")
        return Mode.DRIVING, Wait("")

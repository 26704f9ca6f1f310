"""The planner of one robot: from what its supervisor has observed to what it asks for."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from coverage_control.geometry.density import Density
from coverage_control.planning.duties.errands import Errands
from coverage_control.planning.estimation.learner import Learner
from coverage_control.planning.heard_stances import HeardStances
from coverage_control.planning.navigation.dead_ends import DeadEnds
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.navigation.statuses import statuses_of
from coverage_control.planning.navigation.unmapped_obstacles import UnmappedObstacles
from coverage_control.planning.neighbors import NeighborChoice, team_of
from coverage_control.planning.pacing import Pacing
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.stances import Stance, attach_stance
from coverage_control.planning.partition.team import TeamState
from coverage_control.planning.people import FOR_A_PERSON, PeopleWatch
from coverage_control.planning.planner import Cells, make_planner
from coverage_control.planning.surroundings import is_hemmed_in, limits_of, note_unmapped
from coverage_control.safety.interface import Observation, Request
from coverage_control.safety.reservations.teammates import Body
from coverage_control.scenario.model import LAWS, Robot, Scenario
from coverage_control.status import CLOSED, MOVING, SETTLED, WAITING, Status

_OWN_ROW = np.zeros(1, int)

_UNMOVED = 1e-4
"""Metres and radians of change under which the last shares serve again: far below any margin."""

_TIGHT = 0.06
"""Metres from walls on both sides within which a robot's turn margin leaves it no way on."""

_BORDER_PATIENCE = 6.0
"""Seconds for which a robot at a border waits for an answer: two letters there and back."""

_LEAD_BEYOND_GOAL = 1.5
"""A reservation reaches at most so many times as far as the goal, which may move meanwhile."""


class RobotPlanner:
    """Runs the `Planner` for one robot, and adds what only that robot knows.

    Attributes:
        learner: What learns the density, if the scenario has an estimator.
        errands: The operator's orders and the battery, which overrule the law.
        decision: The last decision, once the robot has had a pose.
        status: What the robot does by that decision, unless its supervisor holds it.

    Args:
        nonce: 32 bits that tell this process from any other of the same robot.
        is_driven: Whether another driver finds the way, so that only goals are planned.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, nonce: int, is_driven: bool = False
    ) -> None:
        self.learner = (
            None if scenario.control.estimator is None else Learner(scenario, robot, nonce)
        )
        self.decision: Decision | None = None
        self.status = Status(MOVING)
        self._scenario = scenario
        self._robot = robot
        self._planner = make_planner(scenario)
        self._is_driven = is_driven
        if is_driven:
            from coverage_control.planning.navigation.goals_only import GoalsOnlyNavigator

            self._planner.navigator = GoalsOnlyNavigator(scenario.workspace, robot)
        if self.learner is not None:
            self._planner.stages.append(self.learner)
        self.errands = Errands(scenario, robot)
        self._planner.stages.append(self.errands)
        self._density = scenario.density
        self._stances = HeardStances(robot)
        self._diagonal = scenario.workspace.diagonal
        self._choice = NeighborChoice(robot, self._planner.partition, self._stances, self._diagonal)
        self._pacing = Pacing([robot], scenario.control)
        self._findings = UnmappedObstacles(scenario.workspace.boundary, robot)
        self._dead_ends = DeadEnds(concedes=scenario.control.law in LAWS)
        self._people = PeopleWatch(scenario, robot)
        self._team: TeamState | None = None
        self._shares: Shares | None = None
        self._at_border_since = math.inf
        self._way = 0j
        self._gain = scenario.control.gain
        self._max_speed = robot.max_speed
        self.tune()

    @property
    def failure(self) -> str | None:
        """Why the robot's law or estimator has failed. Only a restart mends that."""
        law_failure = self._planner.law.failures.get(self._robot.name)
        return law_failure or (self.learner.failure if self.learner else None)

    @property
    def stance(self) -> Stance:
        """What the robot's law last declared to its team. On an errand it leaves its share."""
        stance = self._planner.law.stance_of(self._robot.name)
        return stance._replace(covering=False) if self.errands.is_away else stance

    @property
    def is_boxed_in(self) -> bool:
        """Whether the robot has tried several ways from where it stands, all in vain."""
        return self._dead_ends.is_boxed_in

    def tune(self, gain: float | None = None, max_speed: float | None = None) -> None:
        """Drive with another gain, or under another top speed, which the file's still limits."""
        if gain is not None and not 0 < gain < math.inf:
            raise ValueError(f"gain must be a number above 0, not {gain}")
        if max_speed is not None and not 0 < max_speed <= self._robot.max_speed:
            limit = f"at most the scenario's {self._robot.max_speed:g} m/s"
            raise ValueError(f"max_speed must be above 0 and {limit}, not {max_speed}")
        self._gain = gain or self._gain
        self._max_speed = max_speed or self._max_speed
        self._pacing.tune(self._gain, self._max_speed)
        rate = self._scenario.control.rate
        self._dead_ends.pace = min(self._gain, rate / 2, 10 * self._max_speed)

    def set_density(self, density: Density) -> None:
        """Cover another density from now on. A robot with an estimator is not told."""
        if self.learner is None and density != self._density:
            self._density = density

    def cells(self, time: float) -> Cells | None:
        """Return this robot's cells as it last saw them, once it has had a pose."""
        return None if self._team is None else self._planner.cells(self._team, 0, time)

    def plan(self, observation: Observation, time: float) -> Request:
        """Run one control step, `time` seconds into the run."""
        self._learn(observation)
        errands = self.errands
        errands.update(observation, time)
        self._planner.partition.density = errands.weighted(self._density)
        self._planner.law.charge = 1.0 if errands.charge is None else errands.charge
        if observation.pose is None:
            return Request(stop_reason=self.failure)
        bodies = observation.neighbors
        self._stances.update(self.stance, bodies[1:])
        chosen = None
        if observation.rosters:
            chosen = self._choice.choose(observation.rosters)
            bodies = _with_newcomers(bodies, observation.rosters[0], chosen)
        team = team_of(bodies, self._robot, heading=observation.pose[2])
        team = self._team = team.with_stances(self._stances.last(bodies), self._diagonal)

        wish = None
        leads: tuple[complex, ...] = ()
        stop_reason = None
        is_at_charger = errands.wants_dock or bodies[0].sizes.body > self._robot.body_radius
        if observation.is_fresh and not is_at_charger:
            decision = self._decide(observation, team, time)
            wish = self._pacing.wish(decision, team.heading[:1])
            status = self._status_of(observation.now, team, decision)
            self.status = errands.status_of(status, team.position.item(0))
            if self._people.must_wait(observation, wish, decision.target.item(0)):
                wish = None
                self.status = FOR_A_PERSON
            stop_reason = self._drifted_too_far(observation, team, decision)
            if observation.is_message_due:
                leads = self._leads(observation, team, decision)
        news = self._news(observation.now) if observation.is_message_due else (b"", b"", b"")
        stop_reason = self.failure or stop_reason
        return Request(wish, stop_reason, leads, self._way, chosen, *news, errands.wants_dock)

    def _learn(self, observation: Observation) -> None:
        if self.learner is None:
            return
        pose = None if observation.has_fault else observation.pose
        position = None if pose is None else complex(pose[0], pose[1])
        self._density = self.learner.update(observation.now, position)
        self.learner.heard = {body.name for body in observation.neighbors if body.is_heard}

    def _decide(self, observation: Observation, team: TeamState, time: float) -> Decision:
        """Share out the floor, ask the law, and steer, round all that is known to be in the way."""
        now = observation.now
        self._people.look(observation)
        if self._people.is_waiting:
            observation = observation._replace(is_held=True)
        if observation.lidar is not None:
            note_unmapped(self._findings, now, team, observation.lidar, self._people.walkers)
            self._dead_ends.reopen(self._findings.vacated)
        found = self._findings.rings + self._dead_ends.rings
        self._planner.partition.found_obstacles = found + self.errands.closed_zones
        limits = limits_of(observation, team)
        shares = self._divide(team, time)
        decision = self.decision = self._planner.decide_on(
            shares, time, observation.is_held, limits
        )

        is_resting = self._pacing.resting.item() or decision.arrived.item(0)
        is_excused = observation.is_held or observation.is_kept_waiting or self._is_driven
        self._dead_ends.update(now, team, decision, is_resting, is_excused)
        border = decision.hindrances[0].border if decision.hindrances else None
        self._way = border.normal if border else decision.target.item(0) - team.position.item(0)
        return decision

    def _divide(self, team: TeamState, time: float) -> Shares:
        """Return this robot's share, which is the last one if nothing has moved."""
        last = self._shares
        partition = self._planner.partition
        if (
            last is None
            or last.density is not partition.density
            or last.found_obstacles != partition.found_obstacles
            or abs(last.team.heading.item(0) - team.heading.item(0)) >= _UNMOVED
            or not (team.is_like(last.team, _UNMOVED) and last.is_current)
        ):
            last = self._shares = partition.divide(team, _OWN_ROW, time)
        elif team.notes != last.team.notes or team.stances != last.team.stances:
            last.team = last.team._replace(notes=team.notes, stances=team.stances)
        return last

    def _status_of(self, now: float, team: TeamState, decision: Decision) -> Status:
        """Return a decision's status. A robot that rests at a border first waits for it to move."""
        is_turning = self._pacing.facing.is_turning & (not self._is_driven)
        (status,) = statuses_of(decision, self._pacing.resting, is_turning)
        border = decision.hindrances[0].border if decision.hindrances else None
        if border is None or status.state != SETTLED:
            self._at_border_since = math.inf
            return status
        self._at_border_since = min(self._at_border_since, now)
        if now - self._at_border_since < _BORDER_PATIENCE:
            return Status(WAITING, "for word from beyond a border", (border.name,))
        here = team.position.item(0)
        return Status(SETTLED, CLOSED.format(here.real, here.imag, border.name))

    def _drifted_too_far(
        self, observation: Observation, team: TeamState, decision: Decision
    ) -> str | None:
        """Return why the robot stops, if its errors have grown until no way leads off the walls."""
        robot = observation.robot
        if observation.has_fault or not (robot.drifts and self._scenario.control.guarded):
            return None
        # The planner's margins are a little wider than the filter's, so it may give up first.
        slack = _TIGHT if decision.arrived.item(0) else 0.0
        if not is_hemmed_in(self._scenario.workspace, robot, team.position.item(0), slack):
            return None
        return (
            f"its odometry may have drifted by {robot.pose_error:.2f} m, which leaves it no "
            f"room between the walls. Set its pose, or run: start --confirm {robot.name}"
        )

    def _leads(
        self, observation: Observation, team: TeamState, decision: Decision
    ) -> tuple[complex, ...]:
        """Return the displacements that the next reservation should cover.

        They are what the robot drives during the lookahead, and then brakes in: toward its target,
        and for a differential drive also straight on.
        """
        here = team.position.item(0)
        to_target = decision.target.item(0) - here
        furthest = _LEAD_BEYOND_GOAL * max(abs(decision.goal.item(0) - here), abs(to_target))
        ways = [to_target]
        if not self._robot.holonomic:
            ahead = decision.command.item(0, 0) / self._scenario.control.gain
            ways.append(cmath.rect(ahead, team.heading.item(0)))
        leads = []
        for way in filter(cmath.isfinite, ways):
            speed = min(self._gain * abs(way), self._max_speed)
            driven = min(speed * observation.lookahead, furthest)
            braked = speed**2 / self._robot.max_acceleration
            leads.append(cmath.rect(driven + braked, cmath.phase(way)))
        return tuple(leads)

    def _news(self, now: float) -> tuple[bytes, bytes, bytes]:
        """Return the `note`, the `estimate` and the `bulletin` of the next message."""
        note = self.decision.notes[0] if self.decision and self.decision.notes else b""
        estimate = self.learner.speak() if self.learner else b""
        return attach_stance(self.stance, note), estimate, self.errands.bulletin.speak(now)


def _with_newcomers(
    neighbors: tuple[Body, ...], roster: Sequence[Body], chosen: frozenset[str]
) -> tuple[Body, ...]:
    """Add the teammates that have just been chosen, so that the first step already knows them."""
    new = chosen - {body.name for body in neighbors}
    return neighbors + tuple(body for body in roster if body.name in new)

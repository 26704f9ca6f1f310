"""A model checker: it visits every state that some robots can reach within a budget of actions.

The network is the set of all messages ever sent. Each stays *in flight*, and any robot may hear it
at any time, again, or never. That covers delay, loss, reordering, duplication, one-way links,
partitions and crashes. Hearing a message and renewing a hyperplane are *free* steps. Every other
action, such as asking for a box or restarting, uses up some of the budget.

Two reductions keep the number of states small, and neither can hide a failure:

- A *quiet* step is a free one that changes nothing on which others depend. Since no message is ever
  gone, it can be put off until the same robot's next step that is not quiet, and so it is.
- A state is left out if one has been seen with the same robots, no less budget, and every message
  in flight that those robots would still heed.
"""

from collections import deque
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import combinations
from operator import le
from typing import NamedTuple

from model_robots import Robot, after_restart

from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.membership import Membership
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable

TOUCH = "two bodies may touch"
CUT = "a robot is outside the bounds that it has just taken on"

_STATEFUL = (Robot, VotingTable, Membership, Reservation, Hyperplane)
"""The classes whose attributes make up the state of a robot."""

_NOT_STATE = {
    "_gossip_turn",
    "_news",
    "_nonces",
    "_permitted_digest",
    "_table",
    "extents",
    "last_signal",
    "seats",
}
"""Attributes that do not tell states apart: they follow from others, or the model ignores them."""

_CACHE_SIZE = 200_000
"""Results that each of the two large caches keeps, which bounds the memory of a deep search."""


class Outcome(NamedTuple):
    """How many `states` were seen. If there was a `failure`, the `story` has the steps to it."""

    states: int
    failure: str = ""
    story: str = ""


def search(robots, in_flight=(), *, restarting="", **budget):
    """Search for a way to make two robots touch, or to put one outside its bounds.

    Args:
        robots: The robots in their first state.
        in_flight: Messages that have already been sent.
        restarting: The names of the robots that may restart.
        **budget: How often the team may take each kind of action, such as `ask=3, restart=1`.
    """
    return _Search(tuple(budget), restarting).run(robots, in_flight, tuple(budget.values()))


class _State(NamedTuple):
    """A state of the whole team.

    Attributes:
        team: The number of each robot's own state.
        in_flight: The messages sent so far, as one bit for each.
        budget: How many actions of each kind are left.
    """

    team: tuple[int, ...]
    in_flight: int
    budget: tuple[int, ...]


class _Step(NamedTuple):
    """Some `actions` of one robot, the number of its state `after` them, and the messages `sent`.

    `after` is `None` if the actions have put the robot outside its own bounds.
    """

    actions: tuple
    after: int | None
    sent: int


@dataclass
class _RobotState:
    """One state of one robot, with what has been worked out about it.

    Attributes:
        robot: A robot in that state.
        cells: The cells in which it may be, as one bit for each.
        visible: What others depend on. A step that changes this is not quiet.
        tried: The messages that it has been offered, as one bit for each.
        heeded: Those of them that it heeds.
        hearings: The steps that hearing those leads to, each with the bit of its message.
    """

    robot: Robot
    cells: int
    visible: tuple
    tried: int = 0
    heeded: int = 0
    hearings: list[tuple[int, _Step]] = field(default_factory=list)


def _clone(thing, clones):
    """Return a copy that shares nothing mutable. It is many times faster than `copy.deepcopy`."""
    if id(thing) not in clones:
        twin = object.__new__(type(thing))
        clones[id(thing)] = twin
        for key, value in vars(thing).items():
            if isinstance(value, _STATEFUL):
                value = _clone(value, clones)
            elif key == "_nonces":  # It holds deques, which a shallow copy would share.
                value = {}
            elif isinstance(value, (dict, list, set)):
                value = value.copy()
            setattr(twin, key, value)
    return clones[id(thing)]


def _freeze(thing):
    """Return a hashable value that is equal for two robots in the same state."""
    if isinstance(thing, _STATEFUL):
        return tuple(_freeze(value) for key, value in vars(thing).items() if key not in _NOT_STATE)
    if isinstance(thing, dict):
        return tuple(sorted(thing.items()))
    if isinstance(thing, set):
        return frozenset(thing)
    return tuple(thing) if isinstance(thing, list) else thing


class _Search:
    """One breadth-first search.

    Each state of a single robot gets a number, and the real code runs only once for each step from
    it. Each message gets a bit, so that a set of messages is an integer.
    """

    def __init__(self, kinds, restarting):
        self.kinds = kinds
        self.restarting = restarting
        self.robot_states = []
        self.numbers = {}
        self.messages = []
        self.bits = {}
        self.seen = {}
        self.action_steps = cache(self.action_steps)
        self.quiet_closure = lru_cache(_CACHE_SIZE)(self.quiet_closure)
        self.moves = lru_cache(_CACHE_SIZE)(self.moves)

    # States of the team

    def run(self, robots, in_flight, budget):
        broadcasts = [message for robot in robots for message in robot.messages()]
        first = _State(
            tuple(map(self.number, robots)), self.pack([*in_flight, *broadcasts]), budget
        )
        came_from = {first: None}
        queue = deque([first])
        while queue:
            state = queue.popleft()
            for row, step, after in self.successors(state):
                if after is not None and (after in came_from or not self.note_if_new(after)):
                    continue
                came_from[after] = (state, row, step.actions)
                if failure := self.failure_of(after):
                    return Outcome(len(came_from), failure, self.story(came_from, after))
                queue.append(after)
        return Outcome(len(came_from))

    def failure_of(self, state):
        if state is None:
            return CUT
        cells = [self.robot_states[number].cells for number in state.team]
        return TOUCH if any(first & second for first, second in combinations(cells, 2)) else ""

    def note_if_new(self, state):
        """Remember a state and return true, unless one was seen from which as much can happen."""
        team, in_flight, budget = state
        # Messages that nobody heeds can be ignored, unless a new process may yet heed them.
        may_restart = "restart" in self.kinds and budget[self.kinds.index("restart")] > 0
        if not may_restart:
            heeded = 0
            for number in team:
                self.offer(number, in_flight)
                heeded |= self.robot_states[number].heeded
            in_flight &= heeded
        seen = self.seen.setdefault(team, [])
        for seen_in_flight, seen_budget in seen:
            if not in_flight & ~seen_in_flight and all(map(le, budget, seen_budget)):
                return False
        seen.append((in_flight, budget))
        return True

    def successors(self, state):
        """Yield each robot's row in the team, a step of it, and the state or `None` after that."""
        for kind, budget_left in self.affordable(state.budget):
            for row, number in enumerate(state.team):
                for step in self.moves(number, state.in_flight, kind):
                    if step.after is None:
                        yield row, step, None
                        continue
                    team = (*state.team[:row], step.after, *state.team[row + 1 :])
                    in_flight = state.in_flight | step.sent
                    if kind == "restart":
                        robots = [self.robot_states[each].robot for each in team]
                        in_flight = self.pack(after_restart(robots, self.unpack(in_flight)))
                    yield row, step, _State(team, in_flight, budget_left)

    def affordable(self, budget):
        """Yield `None` for the free steps and then each kind of action, with the budget left."""
        yield None, budget
        for at, kind in enumerate(self.kinds):
            if budget[at] > 0:
                yield kind, (*budget[:at], budget[at] - 1, *budget[at + 1 :])

    def story(self, came_from, state):
        """Return the actions that lead to a state, one on each line."""
        lines = []
        while came_from[state]:
            state, row, actions = came_from[state]
            name = self.robot_states[state.team[row]].robot.name
            lines[:0] = [f"{name}: {' '.join(map(str, action))}" for action in actions]
        return "\n".join(lines)

    # Steps of one robot, from its state with some `number`

    def moves(self, number, in_flight, kind):
        """Return the ways to take quiet steps and then an action of some `kind`.

        With no kind, the last step is a free one that is not quiet. A move is left out if another
        move, followed by quiet steps, leads to the same result.
        """
        quiet, steps = self.quiet_closure(number, in_flight)
        if kind is not None:
            steps = [
                step._replace(actions=actions + step.actions)
                for reached, actions in quiet.items()
                for step in self.action_steps(reached, kind)
                if step.after != reached or step.sent & ~in_flight
            ]
        kept = []
        covered = {}
        for step in steps:
            then_in_flight = in_flight | step.sent
            if step.after not in covered.setdefault(then_in_flight, set()):
                kept.append(step)
                if step.after is not None:
                    then_quiet, _ = self.quiet_closure(step.after, then_in_flight)
                    covered[then_in_flight].update(then_quiet)
        return kept

    def quiet_closure(self, number, in_flight):
        """Return the states that quiet steps lead to, and the other free steps from all of those.

        The states come as a dict from their numbers to the actions that reach them.
        """
        quiet = {number: ()}
        not_quiet = []
        queue = [number]
        for reached in queue:
            visible = self.robot_states[reached].visible
            for actions, after, sent in self.free_steps(reached, in_flight):
                sends_news = sent & ~in_flight
                if after is None or sends_news or self.robot_states[after].visible != visible:
                    not_quiet.append(_Step(quiet[reached] + actions, after, sent))
                elif after not in quiet:
                    quiet[after] = quiet[reached] + actions
                    queue.append(after)
        return quiet, not_quiet

    def free_steps(self, number, in_flight):
        self.offer(number, in_flight)
        heard = [step for bit, step in self.robot_states[number].hearings if bit & in_flight]
        return heard + self.action_steps(number, "renew")

    def offer(self, number, in_flight):
        """Work out what hearing each message does to a robot, unless that is already known."""
        state = self.robot_states[number]
        for message in self.unpack(in_flight & ~state.tried):
            if state.robot.heeds(message):
                bit = self.bits[message]
                steps = self.try_actions(number, lambda _, message=message: [("hear", message)])
                state.heeded |= bit
                state.hearings += [(bit, step) for step in steps]
        state.tried |= in_flight

    def action_steps(self, number, kind):
        """Return the steps in which a robot takes one action of some `kind`."""
        if kind != "restart":
            return self.try_actions(
                number, lambda robot: [action for action in robot.actions() if action[0] == kind]
            )
        robot = self.robot_states[number].robot
        if robot.name not in self.restarting:
            return []
        # With a smaller nonce the dead process looks like the newer one, and with a larger it does
        # not. Both are tried.
        restarts = [("restart", robot.nonce // 2), ("restart", robot.nonce * 3)]
        return self.try_actions(number, lambda _: restarts)

    def try_actions(self, number, actions_of):
        """Run each of `actions_of(robot)` on the real code, in each of its possible cells."""
        before = self.robot_states[number].robot
        found = {}
        for cell in before.possible_cells():
            before.cell = cell
            for action in actions_of(before):
                method, *arguments = action
                if method == "restart":
                    robot = before.restarted(*arguments, cell)
                else:
                    robot = _clone(before, {})
                    getattr(robot, method)(*arguments)
                after = self.number(robot) if cell in robot.possible_cells() else None
                sent = self.pack(robot.messages() + robot.messages_since(before))
                found.setdefault((after, sent), ((*action, "in cell", cell),))
        return [_Step(actions, after, sent) for (after, sent), actions in found.items()]

    # Numbering

    def number(self, robot):
        """Return the number of a robot's state, which is the same in each of its possible cells."""
        cells = robot.possible_cells()
        robot.cell = cells[0]
        number = self.numbers.setdefault(_freeze(robot), len(self.robot_states))
        if number == len(self.robot_states):
            cell_bits = sum(1 << cell for cell in cells)
            visible = (cells, robot.known_processes())
            self.robot_states.append(_RobotState(robot, cell_bits, visible))
        return number

    def pack(self, messages):
        """Return a set of messages as an integer."""
        packed = 0
        for message in messages:
            if message not in self.bits:
                self.bits[message] = 1 << len(self.messages)
                self.messages.append(message)
            packed |= self.bits[message]
        return packed

    def unpack(self, packed):
        """Yield the messages that `pack` made into an integer."""
        while packed:
            highest = packed.bit_length() - 1
            packed ^= 1 << highest
            yield self.messages[highest]

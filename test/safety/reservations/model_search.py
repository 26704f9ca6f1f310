"""Visits every state that some robots can reach within a budget of deeds.

Whatever has been said stays in the air, and may be heard by anyone at any time, again, or never.
That covers delay, loss, reordering, duplication, one-way links, partitions and crashes, and
hearing is free. A *quiet* step changes nothing that others depend on. Since the air keeps every
word, it can be put off until the same robot's next step that does, and so it is. A state is left
out if one was seen with the same robots, no less budget, and every word that they still heed.
"""

from collections import deque
from functools import cache, lru_cache, reduce
from itertools import combinations
from operator import le, or_
from typing import NamedTuple

from model_robots import Robot, forget

from coverage_control.safety.reservations.hyperplane import Hyperplane
from coverage_control.safety.reservations.membership import Membership
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable

_MUTABLE = (Robot, VotingTable, Membership, Reservation, Hyperplane)
_NOT_STATE = {"_permitted", "_news", "_turn", "extents", "_nonces", "seats", "_table", "said"}

TOUCH = "two bodies may touch"
CUT = "a robot is outside the bounds that it has just taken on"


class Outcome(NamedTuple):
    """How many `states` were seen, and a `failure` with the `story` of it, if there is one."""

    states: int
    failure: str = ""
    story: str = ""


class _Step(NamedTuple):
    """A robot's `deeds`, its state `after` them (None if out of bounds), and what it `says`."""

    deeds: tuple
    after: int | None
    says: int


def search(robots, air=(), *, restarting="", **budget):
    """Search from some robots and the words in the `air`, with at most so many of each deed."""
    return _Search(restarting).run(robots, air, budget)


def _clone(thing, clones):
    if id(thing) not in clones:
        clones[id(thing)] = twin = object.__new__(type(thing))
        for key, value in vars(thing).items():
            if isinstance(value, _MUTABLE):
                value = _clone(value, clones)
            elif isinstance(value, (dict, list, set)):
                value = {} if key == "_nonces" else value.copy()
            setattr(twin, key, value)
    return clones[id(thing)]


def _freeze(thing):
    if isinstance(thing, _MUTABLE):
        return tuple(_freeze(value) for key, value in vars(thing).items() if key not in _NOT_STATE)
    if isinstance(thing, dict):
        return tuple(sorted(thing.items()))
    if isinstance(thing, set):
        return frozenset(thing)
    return tuple(thing) if isinstance(thing, list) else thing


class _Search:
    """Robots' states go by number, each step of one is run once, and the air is a bit a word."""

    def __init__(self, restarting):
        self.restarting = restarting
        self.robots, self.numbers, self.places, self.shown = [], {}, [], []
        self.words, self.bits, self.hearings, self.tried = [], {}, [], []
        self.seen, self.heeded = {}, []
        self.deeds = cache(self.deeds)
        self.spread = lru_cache(200_000)(self.spread)
        self.moves = lru_cache(200_000)(self.moves)

    def run(self, robots, air, budget):
        air = self.pack([*air, *(word for robot in robots for word in robot.words())])
        first = (tuple(map(self.number, robots)), air, tuple(budget.values()))
        came_from, queue = {first: None}, deque([first])
        restarts = [at for at, kind in enumerate(budget) if kind == "restart"]
        while queue:
            state = queue.popleft()
            for row, step, after in self.successors(state, (None, *budget)):
                if after is None or (after not in came_from and self.is_new(*after, restarts)):
                    came_from[after] = (state, row, step.deeds)
                    queue.append(after)
                    if after is None or self.touch(after[0]):
                        failure = TOUCH if after else CUT
                        return Outcome(len(came_from), failure, self.story(came_from, after))
        return Outcome(len(came_from))

    def is_new(self, team, air, budget, restarts):
        if not any(budget[at] for at in restarts):  # A new process heeds every word again.
            for number in team:
                self.listen(number, air)
            air &= reduce(or_, (self.heeded[number] for number in team))
        seen = self.seen.setdefault(team, [])
        if any(not air & ~more and all(map(le, budget, left)) for more, left in seen):
            return False
        seen.append((air, budget))
        return True

    def touch(self, team):
        return any(self.places[m] & self.places[n] for m, n in combinations(team, 2))

    def successors(self, state, kinds):
        team, air, budget = state
        for at, kind in enumerate(kinds, -1):
            left = tuple(count - (n == at) for n, count in enumerate(budget))
            for row, number in enumerate(team if -1 not in left else ()):
                for step in self.moves(number, air, kind):
                    if step.after is None:
                        yield row, step, None
                    others, heard = (*team[:row], step.after, *team[row + 1 :]), air | step.says
                    if kind == "restart":
                        robots = [self.robots[n] for n in others]
                        heard = self.pack(forget(robots, self.unpack(heard)))
                    yield row, step, (others, heard, left)

    def moves(self, number, air, kind):
        """Return the ways to a deed of a `kind`, or else to a free step that is not quiet.

        One is left out if it is only another, followed by quiet steps.
        """
        quiet, steps = self.spread(number, air)
        if kind is not None:
            steps = [
                step._replace(deeds=deeds + step.deeds)
                for at, deeds in quiet.items()
                for step in self.deeds(at, kind)
                if step.after != at or step.says & ~air
            ]
        kept, covered = [], {}
        for step in steps:
            heard = air | step.says
            if step.after not in covered.setdefault(heard, set()):
                kept.append(step)
                if step.after is not None:
                    covered[heard].update(self.spread(step.after, heard)[0])
        return kept

    def spread(self, number, air):
        """Return the states that quiet steps lead to, and the other free steps from those."""
        quiet, loud, queue = {number: ()}, [], [number]
        for at in queue:
            for deeds, after, says in self.free_steps(at, air):
                if after is None or says & ~air or self.shown[after] != self.shown[at]:
                    loud.append(_Step(quiet[at] + deeds, after, says))
                elif after not in quiet:
                    quiet[after] = quiet[at] + deeds
                    queue.append(after)
        return quiet, loud

    def listen(self, number, air):
        for word in self.unpack(air & ~self.tried[number]):
            if self.robots[number].heeds(word):
                self.heeded[number] |= self.bits[word]
                steps = self.steps(number, lambda _, word=word: [("hear", word)])
                self.hearings[number] += [(self.bits[word], step) for step in steps]
        self.tried[number] |= air

    def free_steps(self, number, air):
        self.listen(number, air)
        heard = [step for bit, step in self.hearings[number] if bit & air]
        return heard + self.deeds(number, "renew")

    def deeds(self, number, kind):
        if kind != "restart":
            return self.steps(number, lambda robot: [d for d in robot.deeds() if d[0] == kind])
        # A smaller nonce makes the dead process look like the newer one, and a larger does not.
        robot = self.robots[number]
        nonces = (robot.nonce // 2, robot.nonce * 3) if robot.name in self.restarting else ()
        return self.steps(number, lambda _: [("restart", nonce) for nonce in nonces])

    def steps(self, number, deeds_of):
        before, found = self.robots[number], {}
        for cell in before.places():
            before.cell = cell
            for deed in deeds_of(before):
                if deed[0] == "restart":
                    robot = before.reborn(deed[1], cell)
                else:
                    robot = _clone(before, {})
                    getattr(robot, deed[0])(*deed[1:])
                after = self.number(robot) if cell in robot.places() else None
                says = self.pack(robot.words() + robot.words_since(before))
                found.setdefault((after, says), ((*deed, "in cell", cell),))
        return [_Step(deeds, *result) for result, deeds in found.items()]

    def number(self, robot):
        places = robot.places()
        robot.cell = places[0]
        number = self.numbers.setdefault(_freeze(robot), len(self.robots))
        if number == len(self.robots):
            self.robots.append(robot)
            self.places.append(sum(1 << cell for cell in places))
            self.shown.append((places, robot.incarnations()))
            self.hearings.append([])
            self.tried.append(0)
            self.heeded.append(0)
        return number

    def pack(self, words):
        air = 0
        for word in words:
            if word not in self.bits:
                self.bits[word] = 1 << len(self.words)
                self.words.append(word)
            air |= self.bits[word]
        return air

    def unpack(self, air):
        while air:
            at = air.bit_length() - 1
            air ^= 1 << at
            yield self.words[at]

    def story(self, came_from, state):
        lines = []
        while came_from[state]:
            state, row, deeds = came_from[state]
            name = self.robots[state[0][row]].name
            lines[:0] = [f"{name}: {' '.join(map(str, deed))}" for deed in deeds]
        return "\n".join(lines)

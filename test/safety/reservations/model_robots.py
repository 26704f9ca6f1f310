"""Robots on a row of cells, made of the real `VotingTable`, `Reservation` and `Hyperplane`.

A body fills one cell. A robot may be in any cell that its promises allow, so a state needs no
position and a move needs no step: each event names the cell in which it finds the robot. What
`Protocol` does between the three classes is restated here, without its timers.
"""

from typing import NamedTuple

from coverage_control.safety.reservations.box import MM, Box
from coverage_control.safety.reservations.hyperplane import Claim, Hyperplane
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import (
    HELLO,
    PARKED,
    Record,
    Sizes,
    name_id,
    nonce_of,
)

RADIUS = 0.4


class Vote(NamedTuple):
    record: Record
    seat: int


class Signal(NamedTuple):
    """The part of a message that is about a hyperplane. `answers` is a nonce and a tick."""

    sender: str
    nonce: int
    tick: int
    answers: tuple[int, int]
    claim: Claim


class Greedy(Reservation):
    """Asks for all that it is told to, where the real one would leave half of each gap."""

    def _fit(self, least, path, leads, *_):
        return Box.around([*path, *(path[0] + lead for lead in leads)])


class Robot:
    """Stands in `cell` until it may move, and then keeps among `cells`."""

    def __init__(self, name, nonce, cell, cells):
        self.name, self.nonce, self.cell, self.cells = name, nonce, cell, cells

    def places(self):
        rooms = self.rooms()
        if rooms is None:
            return (self.cell,)
        return tuple(x for x in self.cells if all(n.real * x - room < MM for n, room in rooms))

    def reborn(self, nonce, cell):
        return type(self)(self.name, nonce, cell, self.cells)

    def deeds(self):
        return []

    def words(self):
        return []

    def words_since(self, before):
        return []

    def incarnations(self):
        """Return the name and nonce of each process that it holds a record of."""
        return set()

    def heeds(self, word):
        return False


class Voter(Robot):
    """Moves by its box. It may park its `suspects` at any time, with no reason and no seconder.

    It asks to go on by one of its `leads`. One that is `cut_off` keeps its box, and does no more.
    """

    def __init__(self, name, nonce, cell, cells, team="abc"):
        super().__init__(name, nonce, cell, cells)
        self.suspects, self.leads, self.cut_off = "", (0, -1, 1), False
        self.table = VotingTable(name, team)
        self.reservation = Greedy(self.table, nonce, Sizes(RADIUS, 0, 0, 0, RADIUS), 0)
        self.reservation.ask(0.0, [complex(cell)], [], [])

    def reborn(self, nonce, cell):
        robot = super().reborn(nonce, cell)
        robot.suspects, robot.leads = self.suspects, self.leads
        return robot

    def rooms(self):
        return self.reservation.box and self.reservation.box.rooms(0j)

    def deeds(self):
        table, leads = self.table, [lead for lead in self.leads if self.cell + lead in self.cells]
        present = [n for n in self.suspects if table.joined and table.latest[n].kind < PARKED]
        parks = [("park", name) for name in present]
        return [("ask", lead) for lead in leads] + parks + super().deeds()

    def words(self):
        seat = self.table.seats[self.name]
        votes = [
            Vote(record, seat)
            for name, record in self.table.latest.items()
            if name != self.name and self.table._votes[name] >> seat & 1
        ]
        parkings = [record for record in self.table.latest.values() if record.presumed]
        return [self.reservation.record, *votes, *parkings, *super().words()]

    def words_since(self, before):
        """Votes that come too late are all put in the air, so that they tell no states apart."""
        votes = [Vote(before.reservation.record, seat) for seat in self.table.seats.values()]
        late = [vote for vote in votes if before.heeds(vote) and not self.heeds(vote)]
        return late + super().words_since(before)

    def incarnations(self):
        records = (record for name in self.table.members for record in self.table.grounds(name))
        return {(record.name, nonce_of(record.incarnation)) for record in records}

    def heeds(self, word):
        if self.cut_off:
            return False
        if isinstance(word, Vote):
            return self.reservation.asked_at is not None and word.record == self.reservation.record
        if isinstance(word, Record):
            known = self.table.latest.get(word.name)
            if known is None or word.age > known.age:
                return True
            return word.presumed and word.age == known.age and word != known
        return super().heeds(word)

    def ask(self, lead, friends=()):
        self.table.join()
        self.reservation.ask(0.0, [complex(self.cell)], [lead], friends)
        self._settle()

    def park(self, name):
        self.table.park(name)
        self._settle()

    def hear(self, word):
        if isinstance(word, Signal):
            super().hear(word)
        elif isinstance(word, Vote):
            self.table.merge(word.record, 1 << word.seat)
        elif word.name == self.name:
            self.reservation.reincarnate(word.incarnation)
        else:
            self.table.merge(word)
        self._settle()

    def _settle(self):
        for _ in range(2):
            self.table.vote()
            self.reservation.collect(0.0, self.table.may_take())


class Separator(Robot):
    """`a` on the left or `b` on the right, moving by the hyperplane between them."""

    def __init__(self, name, nonce, cell, cells):
        super().__init__(name, nonce, cell, cells)
        self.hyperplane, self.tick, self.heard, self.said = Hyperplane(), 0, (0, 0), None
        self.other, self.toward = ("b", 1) if name == "a" else ("a", -1)

    def binding(self):
        return self.hyperplane.permit is not None

    def rooms(self):
        return (
            [(n, room - RADIUS) for n, room in self.hyperplane.rooms(0j)]
            if self.binding()
            else None
        )

    def deeds(self):
        claims = [n for n in range(3) if self.cell + n * self.toward in self.cells]
        return [("renew",), *(("signal", n) for n in claims), *super().deeds()]

    def words_since(self, before):
        return [self.said] if self.tick > before.tick else []

    def heeds(self, word):
        return isinstance(word, Signal) and word.sender == self.other

    def renew(self):
        self.hyperplane.renew([complex(self.cell)], RADIUS - MM, self.binding())

    def signal(self, claim):
        self.renew()
        self.tick += 1
        here = complex(self.cell)
        self.hyperplane.make_claim(self.tick, [here], RADIUS, here + self.toward, claim + 0.5)
        self.said = Signal(
            self.name, self.nonce, self.tick, self.heard, self.hyperplane.claims[-1][1]
        )
        # It can hear the same message again, so nothing is lost by forgetting it.
        self.heard = (0, 0)

    def hear(self, word):
        # An overtaken message is taken too, as by a robot that had dropped the sender.
        self.heard = (word.nonce, word.tick)
        if self.is_answered(*word.answers):
            self.hyperplane.hear(word.answers[1], word.claim)

    def is_answered(self, nonce, tick):
        return nonce == self.nonce and 0 < tick <= self.tick


class Partner(Voter, Separator):
    """Moves by its box, and behind the hyperplane while a record that it obeys says so."""

    def binding(self):
        return name_id(self.other) in self.reservation.partners

    def rooms(self):
        box = Voter.rooms(self)
        return box and box + (Separator.rooms(self) or [])

    def deeds(self):
        deeds = super().deeds()
        return deeds + [(*deed, self.other) for deed in deeds if deed[0] == "ask"]

    def ask(self, lead, friends=()):
        self.renew()
        super().ask(lead, friends if self.hyperplane.permit else ())


def forget(robots, air):
    """Return the air after a restart: a process that no running robot knows of is only announced.

    That is what the acknowledgement before belief achieves; test_model_replays.py checks it.
    """
    known = set().union(*(robot.incarnations() for robot in robots))

    def doubted(word):
        joined = isinstance(word, Record) and word.kind != HELLO
        return joined and (word.name, nonce_of(word.incarnation)) not in known

    return [
        word._replace(kind=HELLO, serial=0, digest=0, partners=frozenset())
        if doubted(word)
        else word
        for word in air
        if not (doubted(word) and word.presumed)
    ]

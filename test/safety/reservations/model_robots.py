"""The robots of the exhaustive search, made of the real `VotingTable`, `Reservation`, `Hyperplane`.

The floor is a row of cells, 1 m apart, and a body fills one cell. A robot may be in any cell that
its promises allow. So a state needs no position, and driving needs no steps: each event is tried
with the robot in each of those cells. What `Protocol` does to connect the three classes is restated
here, without its timers.

An *action* is a tuple of the name of a robot's method and its arguments, such as `("ask", 1)`.
A *message* is a `Record`, a `Vote` or a `Signal`. These are the parts of a real message, which the
search delivers one by one.
"""

from typing import NamedTuple

from coverage_control.safety.reservations.box import MM, Box
from coverage_control.safety.reservations.hyperplane import Claim, Hyperplane
from coverage_control.safety.reservations.reservation import Reservation
from coverage_control.safety.reservations.voting import VotingTable
from coverage_control.safety.reservations.wire import HELLO, Record, Sizes, name_id, nonce_of

RADIUS = 0.4
"""Metres of a robot's disk. Robots touch in the same cell, and do not in neighboring cells."""


class Vote(NamedTuple):
    """The vote for a record of the robot in some `seat`."""

    record: Record
    seat: int


class Signal(NamedTuple):
    """The part of a message that is about a hyperplane. It `acknowledges` a nonce and a tick."""

    sender: str
    nonce: int
    tick: int
    acknowledges: tuple[int, int]
    claim: Claim


class GreedyReservation(Reservation):
    """Asks for all that it is told to. The real one leaves half of each gap to the other."""

    def _largest_fair_box(self, smallest, path, leads, full_box, near):
        return Box.around([*path, *(path[0] + lead for lead in leads)])


class Robot:
    """What the search needs of a robot. It stands in `cell` until it may move among its `cells`."""

    def __init__(self, name, nonce, cell, cells):
        self.name = name
        self.nonce = nonce
        self.cell = cell
        self.cells = cells

    def bounds(self):
        """Return normals, and how far from cell 0 it may go along each. `None` means stand."""
        return None

    def possible_cells(self):
        bounds = self.bounds()
        if bounds is None:
            return (self.cell,)
        return tuple(
            cell
            for cell in self.cells
            if all(normal.real * cell - distance < MM for normal, distance in bounds)
        )

    def restarted(self, nonce, cell):
        """Return a new process of this robot, which remembers nothing."""
        return type(self)(self.name, nonce, cell, self.cells)

    def actions(self):
        """Return what it could do now, apart from hearing a message or restarting."""
        return []

    def messages(self):
        """Return what it broadcasts for as long as it is in this state."""
        return []

    def messages_since(self, before):
        """Return what it has sent only once, on the step from the state `before`."""
        return []

    def known_processes(self):
        """Return the name and the nonce of each process of which it holds a record."""
        return set()

    def heeds(self, message):
        """Whether hearing a message could change its state."""
        return False


class Voter(Robot):
    """A robot that moves within its box.

    Attributes:
        suspects: The names that it may park at any time, with no reason and no other vote.
        leads: By how many cells it may ask to go on.
        cut_off: Whether it hears nothing. It then keeps the box that it has.
    """

    def __init__(self, name, nonce, cell, cells, team="abc"):
        super().__init__(name, nonce, cell, cells)
        self.suspects = ""
        self.leads = (0, -1, 1)
        self.cut_off = False
        self.table = VotingTable(name, team)
        self.reservation = GreedyReservation(self.table, nonce, Sizes(RADIUS, 0, 0, 0, RADIUS), 0)
        self.reservation.ask(0.0, [complex(cell)], [], [])

    def restarted(self, nonce, cell):
        robot = super().restarted(nonce, cell)
        robot.suspects = self.suspects
        robot.leads = self.leads
        return robot

    def bounds(self):
        box = self.reservation.box
        return None if box is None else box.clearances(0j)

    def actions(self):
        asks = [("ask", lead) for lead in self.leads if self.cell + lead in self.cells]
        suspects = self.suspects if self.table.joined else ""
        parks = [("park", name) for name in suspects if not self.table.latest[name].is_off]
        return asks + parks + super().actions()

    def messages(self):
        seat = self.table.seats[self.name]
        votes = [
            Vote(record, seat)
            for name, record in self.table.latest.items()
            if name != self.name and self.table._votes[name] & (1 << seat)
        ]
        parkings = [record for record in self.table.latest.values() if record.parked_by_vote]
        return [self.reservation.record, *votes, *parkings, *super().messages()]

    def messages_since(self, before):
        """Once votes for its record no longer matter, count all of them as sent.

        States that differ only in which of those votes were cast then become one.
        """
        votes = [Vote(before.reservation.record, seat) for seat in self.table.seats.values()]
        too_late = [vote for vote in votes if before.heeds(vote) and not self.heeds(vote)]
        return too_late + super().messages_since(before)

    def known_processes(self):
        records = (record for name in self.table.members for record in self.table.grounds(name))
        return {(record.name, nonce_of(record.incarnation)) for record in records}

    def heeds(self, message):
        if self.cut_off:
            return False
        if isinstance(message, Vote):
            is_asking = self.reservation.asked_at is not None
            return is_asking and message.record == self.reservation.record
        if isinstance(message, Record):
            known = self.table.latest.get(message.name)
            if known is None or message.version > known.version:
                return True
            return message.parked_by_vote and message.version == known.version and message != known
        return super().heeds(message)

    def ask(self, lead, partners=()):
        self.table.join()
        self.reservation.ask(0.0, [complex(self.cell)], [lead], partners)
        self._vote_and_collect()

    def park(self, name):
        self.table.park(name)
        self._vote_and_collect()

    def hear(self, message):
        if isinstance(message, Signal):
            super().hear(message)
        elif isinstance(message, Vote):
            self.table.merge(message.record, 1 << message.seat)
        elif message.name == self.name:
            self.reservation.reincarnate(message.incarnation)
        else:
            self.table.merge(message)
        self._vote_and_collect()

    def _vote_and_collect(self):
        for _ in range(2):  # `collect` may issue a record, for which the robot then votes.
            self.table.vote()
            self.reservation.collect(0.0, self.table.may_take())


class Separator(Robot):
    """A robot that moves on its side of a hyperplane: `a` on the left, or `b` on the right.

    Attributes:
        other: The name of the robot on the other side.
        toward: The direction to it along the row: 1 or -1.
        heard: The nonce and the tick that its next signal will acknowledge.
        last_signal: The last signal that it sent.
    """

    def __init__(self, name, nonce, cell, cells):
        super().__init__(name, nonce, cell, cells)
        self.hyperplane = Hyperplane()
        self.other = "b" if name == "a" else "a"
        self.toward = 1 if name == "a" else -1
        self.tick = 0
        self.heard = (0, 0)
        self.last_signal = None

    def is_bound(self):
        """Whether it must keep behind the hyperplane."""
        return self.hyperplane.permit is not None

    def bounds(self):
        if not self.is_bound():
            return None
        return [(normal, distance - RADIUS) for normal, distance in self.hyperplane.clearances(0j)]

    def actions(self):
        reachable = [cells for cells in range(3) if self.cell + cells * self.toward in self.cells]
        return [("renew",), *(("signal", cells) for cells in reachable), *super().actions()]

    def messages_since(self, before):
        return [self.last_signal] if self.tick > before.tick else []

    def heeds(self, message):
        return isinstance(message, Signal) and message.sender == self.other

    def renew(self):
        self.hyperplane.renew([complex(self.cell)], RADIUS - MM, self.is_bound())

    def signal(self, cells):
        """Claim its own cell and so many `cells` toward the other robot, and send that claim."""
        self.renew()
        self.tick += 1
        here = complex(self.cell)
        self.hyperplane.make_claim(self.tick, [here], RADIUS, here + self.toward, cells + 0.5)
        _, claim = self.hyperplane.claims[-1]
        self.last_signal = Signal(self.name, self.nonce, self.tick, self.heard, claim)
        # Forgetting saves states and loses no behavior, since it can hear the same signal again.
        self.heard = (0, 0)

    def hear(self, message):
        # It also takes a signal that a newer one has overtaken. So does a real robot, if it has
        # dropped the sender from its neighbors in between.
        self.heard = (message.nonce, message.tick)
        nonce, tick = message.acknowledges
        if self.is_own_signal(nonce, tick):
            self.hyperplane.hear(tick, message.claim)

    def is_own_signal(self, nonce, tick):
        return nonce == self.nonce and 0 < tick <= self.tick


class Partner(Voter, Separator):
    """A robot that moves within its box, and behind the hyperplane while its records promise so."""

    def is_bound(self):
        return name_id(self.other) in self.reservation.partners

    def bounds(self):
        box_bounds = Voter.bounds(self)
        return None if box_bounds is None else box_bounds + (Separator.bounds(self) or [])

    def actions(self):
        actions = super().actions()
        asks_as_partner = [(*action, self.other) for action in actions if action[0] == "ask"]
        return actions + asks_as_partner

    def ask(self, lead, partners=()):
        self.renew()
        super().ask(lead, partners if self.hyperplane.permit else ())


def after_restart(robots, in_flight):
    """Return what the messages in flight can still do once a robot has restarted.

    A real robot believes a record only from a neighbor that has acknowledged a recent message. So
    the record of a dead process that no running robot knows of arrives only as a `HELLO`, and a
    parking not at all. The model has no such acknowledgements, and applies their effect here.
    test_model_replays.py checks on the real protocol that they have this effect.
    """
    known = set().union(*(robot.known_processes() for robot in robots))

    def is_believed(message):
        if not isinstance(message, Record) or message.kind == HELLO:
            return True
        return (message.name, nonce_of(message.incarnation)) in known

    remaining = []
    for message in in_flight:
        if is_believed(message):
            remaining.append(message)
        elif not message.parked_by_vote:
            remaining.append(message._replace(kind=HELLO, serial=0, digest=0, partners=frozenset()))
    return remaining

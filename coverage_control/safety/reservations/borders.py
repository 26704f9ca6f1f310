"""Under `local`, with a radio of limited range: a border between every two robots that have met.

A teammate that is out of range may die, and then nobody knows where it stands. So two robots agree
on a line while they hear each other, and each keeps to its side once they are far apart. A border
is a `Hyperplane`, whose handshake holds whichever letters are lost.
"""

import cmath
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coverage_control.safety.reservations import letters
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.hyperplane import Claim, Hyperplane
from coverage_control.safety.reservations.letters import HOPS, Letter, Mailbag
from coverage_control.safety.reservations.wire import PARKED, name_id

_ELBOW_ROOM = 0.3
"""Metres beyond its disk that a robot keeps for itself, so that it can still turn and back up."""

_SWAY = 0.45
"""The share of the way between two robots by which one that leaves moves their border."""

_FULL_URGE = 0.3
"""Metres from its target at which a robot counts as under way."""


class Limit(NamedTuple):
    """A line of the border with the teammate `name`: `distance` away, along the unit `normal`."""

    name: str
    normal: complex
    distance: float


@dataclass
class Border:
    """This robot's side of one border, and the `last` letter from the other side.

    `position` is where the other robot last said that it was. A letter is `owed` so many hops.
    """

    position: complex
    line: Hyperplane = field(default_factory=Hyperplane)
    last: Letter | None = None
    is_news: bool = False
    owed: int = 0


class Borders:
    """One robot's borders. Positions are the wire's, and `reach` is the radio's range.

    The planner sets `wish`, the way that the robot would like to go, and whether it `sees` with a
    lidar. Such a robot finds a dead teammate in time, so it may cross. `lost` names the teammates
    that are not heard, and whose side is closed to it.
    """

    def __init__(self, table: HorizonTable, nonce: int, reach: float) -> None:
        self.wish = 0j
        self.sees = False
        self.lost: tuple[str, ...] = ()
        self._table = table
        self._nonce = nonce
        self._reach = reach
        self._borders: dict[str, Border] = {}
        self._names: dict[int, str] = {}
        self._close: Collection[str] = ()
        self._mailbag = Mailbag()
        self._tick = 0

    def begin(self, name: str, start: complex, other_start: complex) -> None:
        """Agree without a word on the line halfway between two robots' starts in the file."""
        normal = cmath.rect(1.0, cmath.phase(other_start - start))
        offset = ((start + other_start) / 2 * normal.conjugate()).real
        line = self._border(name, other_start).line
        line.claims = [(0, Claim.of(cmath.phase(normal), offset))]
        line.permit = Claim.of(cmath.phase(-normal), -offset)

    def hear(self, data: bytes) -> None:
        """Take in the letters of a message: read this robot's, and keep the rest to pass on."""
        me = name_id(self._table.name)
        for letter in letters.decode(data):
            if letter.receiver == me and letter.sender in self._names:
                letters.check(letter)
                self._read(self._names[letter.sender], letter)
            elif letter.hops and me not in (letter.sender, letter.receiver):
                letters.check(letter)
                self._mailbag.add(letter)

    def write(
        self, path: Sequence[complex], radius: float, contacts: Mapping[str, complex]
    ) -> list[Letter]:
        """Return this round's letters, for a disk on its braking `path`.

        `contacts` are the robots that it hears, with their positions. Each gets a letter. A lost
        robot gets one, by way of teammates, if its border is in the way or it has asked for one.
        """
        self._tick += 1
        position = path[0]
        self._close = {n for n, at in contacts.items() if abs(at - position) < self._reach / 2}
        for name, at in contacts.items():
            self._border(name, at).position = at
        written = []
        for name, border in self._borders.items():
            if border.is_news or name in contacts:
                self._renew(name, border, path, radius)
            asks = self._binds(name) and self._is_in_the_way(border, position)
            hops = HOPS if asks and name not in contacts else border.owed
            if hops or name in contacts:
                written.append(self._letter(name, border, position, hops))
            border.is_news, border.owed = False, 0
        self.lost = tuple(n for n in self._borders if n not in contacts and self._binds(n))
        return written

    def carried(self) -> list[Letter]:
        """Return the letters of others to pass on."""
        return self._mailbag.take()

    def limits(self, position: complex) -> Iterator[Limit]:
        """Yield the lines that this robot must keep behind."""
        for name, border in self._borders.items():
            if self._binds(name):
                yield from (Limit(name, *room) for room in border.line.rooms(position))

    def likely_position(self, name: str) -> complex | None:
        """Return where a lost teammate is taken to be, if it was following this robot.

        It has probably gone on as far as it may, and covers the ground from there.
        """
        border = self._borders.get(name)
        if border is None or border.last is None or border.last.urge <= 0:
            return None
        claim = Claim.of(border.last.angle, border.last.offset)
        return border.position + claim.normal * claim.depth(border.position) * border.last.urge

    def _border(self, name: str, position: complex) -> Border:
        if name not in self._borders:
            self._names[name_id(name)] = name
            self._borders[name] = Border(position)
        return self._borders[name]

    def _binds(self, name: str) -> bool:
        """Whether the other robot could die unheard, or may have done so."""
        known_to_stand = name in self._table.fallen or self._table.latest[name].kind >= PARKED
        return not (self.sees or known_to_stand or name in self._close)

    def _read(self, name: str, letter: Letter) -> None:
        border = self._borders[name]
        last = border.last
        if last is not None and last.nonce == letter.nonce and last.tick >= letter.tick:
            return
        border.last = letter
        border.position = complex(letter.x, letter.y)
        border.is_news = True
        border.owed = HOPS if letter.asks else border.owed
        self._table.fallen.discard(name)
        # A letter that acknowledges nothing still acknowledges the line that the file gives.
        answers = letter.heard_nonce == self._nonce and letter.heard_tick <= self._tick
        border.line.hear(letter.heard_tick if answers else 0, Claim.of(letter.angle, letter.offset))

    def _renew(self, name: str, border: Border, path: Sequence[complex], radius: float) -> None:
        """Go by the newest letter, and claim a share of the way to the other robot.

        A robot that drives off leaves most of that way to the other. That one can then follow it
        to where it was last heard, and is likely to hear it again from there.
        """
        border.line.renew(path, radius, self._binds(name))
        distance = abs(border.position - path[0])
        their_urge = border.last.urge if border.last else 0.0
        share = distance * (0.5 + _SWAY * (self._urge(border, path[0]) - their_urge))
        least = min(radius + _ELBOW_ROOM, distance / 2)
        share = min(max(share, least), distance - least)
        border.line.make_claim(self._tick, path, radius, border.position, share)

    def _urge(self, border: Border, position: complex) -> float:
        toward = cmath.rect(1.0, cmath.phase(border.position - position))
        return (self.wish * toward.conjugate()).real / max(abs(self.wish), _FULL_URGE)

    def _is_in_the_way(self, border: Border, position: complex) -> bool:
        return any(
            distance < self._reach / 2 and (self.wish * normal.conjugate()).real > 0.1 * _FULL_URGE
            for normal, distance in border.line.rooms(position)
        )

    def _letter(self, name: str, border: Border, position: complex, hops: int) -> Letter:
        claim = border.line.claims[-1][1]
        return Letter(
            sender=name_id(self._table.name),
            receiver=name_id(name),
            nonce=self._nonce,
            tick=self._tick,
            heard_nonce=border.last.nonce if border.last else 0,
            heard_tick=border.last.tick if border.last else 0,
            x=position.real,
            y=position.imag,
            angle=claim.angle,
            offset=claim.offset,
            urge=self._urge(border, position),
            hops=hops,
            asks=bool(hops) and self._is_in_the_way(border, position),
        )

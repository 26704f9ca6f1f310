"""Borders: how robots keep clear of a teammate that may have died out of radio range.

Under `coordination: local`, a robot learns where a teammate is only when the two are near. One that
dies while it is out of range never says where it stopped, and others could drive into it. This
module carries out the step of the safety argument that covers that case: two robots agree on a line
while they hear each other, and each keeps to its side while they are far apart. Wherever the one
dies, it is on ground that the other does not enter. See "Borders" in docs/coordination.md.

Terms:
    border: That line. It is a `Hyperplane`, with the claims and permits of hyperplane.py, so it
        holds whichever messages are lost.
    letter: The message that carries a claim and an acknowledgement for a border. See letters.py.
    contact: A robot that this one hears directly.
    bind: A border binds a robot while the robot must keep behind it. See `Borders._binds`.
    urge: How much a robot wants to drive toward the other, from -1 to 1. It decides where the
        border is put, and has no bearing on safety.
"""

import cmath
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coverage_control.safety.reservations import letters
from coverage_control.safety.reservations.horizon import HorizonTable
from coverage_control.safety.reservations.hyperplane import Claim, Hyperplane, dot
from coverage_control.safety.reservations.letters import HOPS, Letter, Mailbag
from coverage_control.safety.reservations.wire import name_id

_LEAST_CLEARANCE = 0.3
"""Metres beyond its disk that a robot claims for itself, so that it can still turn and back up."""

_SHIFT_PER_URGE = 0.45
"""The share of the distance between two robots by which a full urge moves their border.

It is just under a half, so a robot that drives off leaves nearly all of that distance to the other.
"""

_FULL_URGE = 0.3
"""Metres from its target at which a robot's urge is full. Nearer, it fades as the robot arrives."""

_LEAST_PUSH = 0.1 * _FULL_URGE
"""Metres that a robot must want to go toward a border to ask for it to move. Less may be noise."""


class Limit(NamedTuple):
    """A line of the border with the teammate `name`, `distance` metres along the unit `normal`."""

    name: str
    normal: complex
    distance: float


@dataclass
class Border:
    """This robot's side of its border with one teammate.

    Attributes:
        position: Where the teammate last said that it was.
        line: The claims and the permit.
        last_letter: The teammate's newest letter.
        has_new_letter: Whether that letter came after this robot last wrote.
        answer_hops: How many hops this robot's next letter needs, to answer a relayed one.
    """

    position: complex
    line: Hyperplane = field(default_factory=Hyperplane)
    last_letter: Letter | None = None
    has_new_letter: bool = False
    answer_hops: int = 0


class Borders:
    """One robot's borders with all the teammates that it has met.

    Positions are measured from the corner of the workspace, as in messages.

    Attributes:
        wish: The displacement that the robot would like to drive. The caller sets it.
        has_lidar: Whether the robot has a lidar. It then finds a dead teammate in time, and no
            border binds it. The caller sets it.
        lost: The teammates that are not heard, and whose side of the border is closed to it.
    """

    def __init__(self, table: HorizonTable, nonce: int, radio_range: float) -> None:
        self.wish = 0j
        self.has_lidar = False
        self.lost: tuple[str, ...] = ()
        self._table = table
        self._nonce = nonce
        self._half_range = radio_range / 2
        self._borders: dict[str, Border] = {}
        self._names_by_id: dict[int, str] = {}
        self._well_within_range: Collection[str] = ()
        self._mailbag = Mailbag()
        self._tick = 0

    def begin(self, name: str, start: complex, other_start: complex) -> None:
        """Begin a border halfway between the starts that the scenario gives two robots.

        Both work it out from the file, so it holds even if they never hear each other. It counts
        as the claim of tick 0.
        """
        normal = _direction(start, other_start)
        offset = dot((start + other_start) / 2, normal)
        line = self._border_with(name, other_start).line
        line.claims = [(0, Claim.of(cmath.phase(normal), offset))]
        line.permit = Claim.of(cmath.phase(-normal), -offset)

    def limits(self, position: complex) -> Iterator[Limit]:
        """Yield the lines that this robot's disk must stay behind, measured from `position`."""
        for name, border in self._borders.items():
            if self._binds(name):
                for normal, distance in border.line.clearances(position):
                    yield Limit(name, normal, distance)

    def hear(self, data: bytes) -> None:
        """Take in the letters of a message: read those for this robot, and keep others to relay."""
        my_id = name_id(self._table.name)
        for letter in letters.decode(data):
            if letter.receiver == my_id and letter.sender in self._names_by_id:
                letters.check(letter)
                self._read(self._names_by_id[letter.sender], letter)
            elif letter.hops and my_id not in (letter.sender, letter.receiver):
                letters.check(letter)
                self._mailbag.add(letter)

    def write(
        self, path: Sequence[complex], radius: float, contacts: Mapping[str, complex]
    ) -> list[Letter]:
        """Move the borders by the letters that have come, and return this robot's next letters.

        Args:
            path: The robot's braking path, which begins at its position.
            radius: The radius of its disk.
            contacts: The position of each robot that it hears directly, by name.
        """
        self._tick += 1
        self._note_contacts(contacts, path[0])
        written = []
        for name, border in self._borders.items():
            is_contact = name in contacts
            if is_contact or border.has_new_letter:
                self._renew(name, border, path, radius)
            hops = self._hops_for(name, border, path[0], is_contact)
            if is_contact or hops:
                written.append(self._letter_to(name, border, path[0], hops))
            border.has_new_letter = False
            border.answer_hops = 0
        unheard = (name for name in self._borders if name not in contacts)
        self.lost = tuple(filter(self._binds, unheard))
        return written

    def letters_to_relay(self) -> list[Letter]:
        """Return the letters between other robots that the next message should relay."""
        return self._mailbag.take()

    def likely_position(self, name: str) -> complex | None:
        """Return a guess at where a lost teammate is, if it was last driving toward this robot.

        It has probably gone on toward its side of the border, and covers the floor from there.
        The guess serves only to share out the floor.
        """
        border = self._borders.get(name)
        if border is None or border.last_letter is None or border.last_letter.urge <= 0:
            return None
        letter = border.last_letter
        claim = Claim.of(letter.angle, letter.offset)
        return border.position + claim.normal * claim.depth(border.position) * letter.urge

    def _binds(self, name: str) -> bool:
        """Whether this robot must keep behind its border with a teammate.

        It need not if it would know where the teammate has stopped: because it has a lidar,
        because the teammate is well within range, or because the teammate's last box is known.
        """
        place_is_known = name in self._table.fallen or self._table.latest[name].is_off
        return not (self.has_lidar or place_is_known or name in self._well_within_range)

    def _border_with(self, name: str, position: complex) -> Border:
        """Return the border with a teammate. If there is none, begin one for it at `position`."""
        if name not in self._borders:
            self._names_by_id[name_id(name)] = name
            self._borders[name] = Border(position)
        return self._borders[name]

    def _note_contacts(self, contacts: Mapping[str, complex], position: complex) -> None:
        self._well_within_range = {
            name for name, other in contacts.items() if abs(other - position) < self._half_range
        }
        for name, other in contacts.items():
            self._border_with(name, other).position = other

    def _read(self, name: str, letter: Letter) -> None:
        """Take in a teammate's letter to this robot, unless a newer one has already come."""
        border = self._borders[name]
        last = border.last_letter
        if last is not None and last.nonce == letter.nonce and last.tick >= letter.tick:
            return
        border.last_letter = letter
        border.position = complex(letter.x, letter.y)
        border.has_new_letter = True
        if letter.asks:
            border.answer_hops = HOPS
        self._table.fallen.discard(name)  # It is alive and may drive on, so the border binds again.
        # A letter that acknowledges none of this process's still acknowledges tick 0, which is the
        # line that both robots took from the file.
        is_answer = letter.heard_nonce == self._nonce and letter.heard_tick <= self._tick
        acknowledged = letter.heard_tick if is_answer else 0
        border.line.hear(acknowledged, Claim.of(letter.angle, letter.offset))

    def _renew(self, name: str, border: Border, path: Sequence[complex], radius: float) -> None:
        """Go by the teammate's newest claim, and claim a share of the distance to it.

        Two robots at rest take half each. One that drives off leaves most of the distance to the
        other, which can then follow it to where it was last heard, and probably hear it again.
        """
        border.line.renew(path, radius, self._binds(name))
        position = path[0]
        distance = abs(border.position - position)
        my_urge = self._urge(border, position)
        their_urge = 0.0 if border.last_letter is None else border.last_letter.urge
        share = distance * (0.5 + _SHIFT_PER_URGE * (my_urge - their_urge))
        least = min(radius + _LEAST_CLEARANCE, distance / 2)
        share = min(max(share, least), distance - least)
        border.line.make_claim(self._tick, path, radius, border.position, share)

    def _hops_for(self, name: str, border: Border, position: complex, is_contact: bool) -> int:
        """Return how many times the next letter to a teammate may be relayed.

        Relaying loads the whole neighborhood. So it is used only to ask a lost teammate to move a
        border that is in the way, and to answer such a request.
        """
        if not is_contact and self._binds(name) and self._is_in_the_way(border, position):
            return HOPS
        return border.answer_hops

    def _urge(self, border: Border, position: complex) -> float:
        toward_teammate = _direction(position, border.position)
        return dot(self.wish, toward_teammate) / max(abs(self.wish), _FULL_URGE)

    def _is_in_the_way(self, border: Border, position: complex) -> bool:
        """Whether the robot wants to drive toward a line of a border that is not far off."""
        return any(
            distance < self._half_range and dot(self.wish, normal) > _LEAST_PUSH
            for normal, distance in border.line.clearances(position)
        )

    def _letter_to(self, name: str, border: Border, position: complex, hops: int) -> Letter:
        _, claim = border.line.claims[-1]
        last = border.last_letter
        return Letter(
            sender=name_id(self._table.name),
            receiver=name_id(name),
            nonce=self._nonce,
            tick=self._tick,
            heard_nonce=0 if last is None else last.nonce,
            heard_tick=0 if last is None else last.tick,
            x=position.real,
            y=position.imag,
            angle=claim.angle,
            offset=claim.offset,
            urge=self._urge(border, position),
            hops=hops,
            asks=hops > 0 and self._is_in_the_way(border, position),
        )


def _direction(start: complex, end: complex) -> complex:
    """Return the unit vector from one point to another. It points east if they coincide."""
    return cmath.rect(1.0, cmath.phase(end - start))

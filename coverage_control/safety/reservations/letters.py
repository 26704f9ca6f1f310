"""Letters: the messages in which two robots move their border, and how teammates relay them.

A *letter* goes from one robot to one other, as part of an attachment. It carries a claim and an
acknowledgement, as the link of a message does. Unlike a link, it can be relayed by teammates, so
two robots can move their border (see borders.py) while they are out of each other's range.

The safety argument does not need any letter to arrive. One that is lost only leaves a border where
it was.
"""

import struct
from typing import NamedTuple

from coverage_control.safety.reservations.wire import WireError, check_numbers

HOPS = 5
"""How many times a letter may be relayed. Every robot on the way repeats it, so this bounds the
traffic. Two robots that are further apart keep their border until they come closer."""

_MAX_RELAYED = 24
"""The most letters that one message relays: about 1 kB. Their authors write the rest again."""

_MAX_REMEMBERED = 4096
"""The most pairs of robots whose newest letter is remembered, which bounds the memory."""

_LETTER = struct.Struct("<6I5fB?")


class Letter(NamedTuple):
    """One robot's claim against another, and its acknowledgement of that robot's last letter.

    Attributes:
        sender: The `name_id` of the author.
        receiver: The `name_id` of the robot that the letter is for.
        nonce: The nonce of the author's process.
        tick: The number of the author's round of letters.
        heard_nonce: The nonce of the receiver's letter that this one acknowledges, or 0 for none.
        heard_tick: The tick of that letter.
        x: With `y`, the author's position.
        y: See `x`.
        angle: With `offset`, the author's claim: the half-plane of the points p with
            p · (cos angle, sin angle) <= offset.
        offset: See `angle`.
        urge: Where the author wants to drive: from -1, straight away from the receiver, to 1,
            straight toward it.
        hops: How many more times the letter may be relayed.
        asks: Whether the author wants an answer that is relayed too.
    """

    sender: int
    receiver: int
    nonce: int
    tick: int
    heard_nonce: int
    heard_tick: int
    x: float
    y: float
    angle: float
    offset: float
    urge: float
    hops: int
    asks: bool


def encode(letters: list[Letter]) -> bytes:
    """Return some letters as an attachment."""
    return b"".join(_LETTER.pack(*letter) for letter in letters)


def decode(data: bytes) -> list[Letter]:
    """Return the letters of an attachment, or raise `WireError`.

    Most of them are of no concern to the caller, so it must `check` each one that it uses.
    """
    if len(data) % _LETTER.size:
        raise WireError("a letter is cut short")
    return [Letter._make(fields) for fields in _LETTER.iter_unpack(data)]


def check(letter: Letter) -> None:
    """Raise `WireError` if a letter holds a number that is NaN, infinite or absurdly large."""
    check_numbers(letter.x, letter.y, letter.angle, letter.offset, letter.urge)


class Mailbag:
    """The letters between other robots that this robot has yet to relay."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[int, int], Letter] = {}
        self._newest_tick: dict[tuple[int, int, int], int] = {}

    def add(self, letter: Letter) -> None:
        """Keep a letter for the next message, if it has hops left and was not relayed before.

        Without the second test, neighbors would hand each letter back and forth.
        """
        stream = (letter.sender, letter.nonce, letter.receiver)
        if letter.hops == 0 or letter.tick <= self._newest_tick.get(stream, 0):
            return
        if len(self._newest_tick) >= _MAX_REMEMBERED:
            self._newest_tick.clear()
        self._newest_tick[stream] = letter.tick
        hops_left = min(letter.hops, HOPS) - 1
        self._waiting[letter.sender, letter.receiver] = letter._replace(hops=hops_left)

    def take(self) -> list[Letter]:
        """Empty the bag, and return the letters to relay now, those with most hops left first."""
        letters = sorted(self._waiting.values(), key=lambda letter: -letter.hops)
        self._waiting.clear()
        return letters[:_MAX_RELAYED]

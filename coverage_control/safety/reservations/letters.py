"""The letters in which two robots move their border, and how teammates carry them further."""

import struct
from typing import NamedTuple

from coverage_control.safety.reservations.wire import WireError, check_numbers

HOPS = 5
"""How often a letter is passed on. Teammates that are further apart wait until they meet again."""

_LETTER = struct.Struct("<6I5fB?")

_MOST_CARRIED = 24
"""Letters of others in one message: about 1 kB. The rest are dropped, and will be written again."""

_MOST_REMEMBERED = 4096
"""Pairs of robots whose newest letter is remembered, so that it is not passed on twice."""


class Letter(NamedTuple):
    """One robot's claim against another. `sender` and `receiver` are the ids of their names.

    The claim is the half-plane x · (cos angle, sin angle) <= offset. The letter acknowledges the
    receiver's letter `heard_tick`, of the process `heard_nonce`. `urge` runs from -1, for a sender
    that is driving away from the receiver, to 1. A letter may still be passed on so many `hops`,
    and one that `asks` wants an answer by the same way.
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
    """Return the letters of an attachment, or raise `WireError`."""
    if len(data) % _LETTER.size:
        raise WireError("a letter is cut short")
    return list(map(Letter._make, _LETTER.iter_unpack(data)))


def check(letter: Letter) -> None:
    """Raise `WireError` for a letter that no sound robot writes."""
    check_numbers(letter.x, letter.y, letter.angle, letter.offset, letter.urge)


class Mailbag:
    """The letters of others that this robot has yet to pass on."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[int, int], Letter] = {}
        self._newest: dict[tuple[int, int, int], int] = {}

    def add(self, letter: Letter) -> None:
        """Keep a letter for the next message, if it may go further and is news."""
        process = letter.sender, letter.nonce, letter.receiver
        if letter.hops and letter.tick > self._newest.get(process, 0):
            if len(self._newest) >= _MOST_REMEMBERED:
                self._newest.clear()
            self._newest[process] = letter.tick
            hops = min(letter.hops, HOPS) - 1
            self._waiting[letter.sender, letter.receiver] = letter._replace(hops=hops)

    def take(self) -> list[Letter]:
        """Return the letters to pass on now, those from nearest by first."""
        letters = sorted(self._waiting.values(), key=lambda letter: -letter.hops)
        self._waiting.clear()
        return letters[:_MOST_CARRIED]

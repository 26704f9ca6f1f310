"""A robot's "stance": what its law declares to the team, apart from where the robot drives.

A stance takes effect at the control step after the one that declared it, for the robot itself and
for its teammates. That is so on the simulator's batch path too, so a law behaves alike everywhere.
"""

import json
import math
import struct
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from coverage_control.arrays import Floats

MAX_SAY_BYTES = 512
"""The most that a law may say. With the rest of a message, that still fits about one packet."""

MAX_WEIGHT = 1e12
"""Square metres: the square of a distance that is wider than any floor."""

_LONGEST_WALK = 20
"""Diagonals of the workspace that no shortest walk exceeds, even in a maze."""

_FIXED_PART = struct.Struct("<d?")
_LENGTH = struct.Struct("<H")


class Stance(NamedTuple):
    """The parts of a `Goal` that teammates need to know.

    Attributes:
        weight: The robot's power weight, or `None` for its sensor radius squared.
        covering: False if it leaves its share to the others. It still drives, and gives way.
        say: What it says, as JSON. Text cannot be changed by whoever reads it.
    """

    weight: float | None = None
    covering: bool = True
    say: bytes = b""

    @property
    def claim(self) -> float | None:
        """The weight that shapes the shares. With -inf, a robot loses every point of the floor."""
        return self.weight if self.covering else -math.inf

    @property
    def said(self) -> dict[str, Any]:
        """A new copy of what the robot says."""
        return json.loads(self.say) if self.say else {}


NO_STANCE = Stance()
"""The stance of a law that returns only points."""


def encode_say(say: Any) -> bytes:
    """Return a law's `say` as compact JSON, or raise `TypeError` or `ValueError` with the cause."""
    if not isinstance(say, Mapping) or not all(isinstance(key, str) for key in say):
        raise TypeError(f"say must be a dict whose keys are texts, but it is {say!r:.60}")
    plain = {key: _plain(key, value) for key, value in say.items()}
    data = json.dumps(plain, separators=(",", ":"), ensure_ascii=False).encode()
    if len(data) > MAX_SAY_BYTES:
        raise ValueError(f"say takes {len(data)} bytes as sent, and the limit is {MAX_SAY_BYTES}")
    return data if plain else b""


def _plain(key: str, value: Any) -> Any:
    """Return the value under `key` in Python's own numbers, texts and lists."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, int | float | str):
        return value
    if not isinstance(value, list | tuple):
        kind = type(value).__name__
        raise TypeError(f"say[{key!r}] holds a {kind}. Use numbers, texts and lists of them")
    if len(value) > MAX_SAY_BYTES:
        raise ValueError(f"say[{key!r}] is too long: the limit is {MAX_SAY_BYTES} bytes as sent")
    return [_plain(key, item) for item in value]


def attach_stance(stance: Stance, note: bytes) -> bytes:
    """Return the bytes that carry a stance, and after it a note. They are empty if both are."""
    if stance == NO_STANCE:
        return _LENGTH.pack(0) + note if note else b""
    weight = math.nan if stance.weight is None else stance.weight
    data = _FIXED_PART.pack(weight, stance.covering) + stance.say
    return _LENGTH.pack(len(data)) + data + note


@lru_cache(maxsize=256)
def detach_stance(data: bytes) -> tuple[Stance, bytes]:
    """Return the stance and the note in a teammate's bytes. An unsound stance counts as none."""
    end = _LENGTH.size + int.from_bytes(data[: _LENGTH.size], "little")
    note = data[end:]
    say = data[_LENGTH.size + _FIXED_PART.size : end]
    try:
        weight, covering = _FIXED_PART.unpack_from(data[_LENGTH.size : end])
        say = encode_say(json.loads(say)) if say else b""
    except (struct.error, TypeError, ValueError, RecursionError):
        return NO_STANCE, note
    return Stance(weight if abs(weight) <= MAX_WEIGHT else None, covering, say), note


def weigh_alike(claim: float | None, other: float | None, tolerance: float) -> bool:
    """Return whether two values of `Stance.claim` differ by no more than so many square metres."""
    if claim is None or other is None:
        return claim is other
    return math.isclose(claim, other, abs_tol=tolerance)


def power_weights(sensor_radii: Floats, claims: list[float | None], diagonal: float) -> Floats:
    """Return the weights that shape the shares, given each robot's `Stance.claim`.

    Only differences between weights matter. So they are returned with the largest at 0, and with
    none lower than it takes to lose the whole floor, which keeps the arithmetic precise.

    Args:
        diagonal: The length of the diagonal of the workspace's bounding box.
    """
    default = sensor_radii**2
    weights = np.array([own if claim is None else claim for own, claim in zip(default, claims)])
    if weights.max() == -math.inf:
        return default  # Nobody is left to take the shares over.
    return np.maximum(weights - weights.max(), -((_LONGEST_WALK * diagonal) ** 2))

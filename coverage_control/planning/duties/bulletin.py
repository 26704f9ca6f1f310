"""Facts that spread from neighbor to neighbor until the whole team has them.

A fact has a key, a serial number and a value. For each key the highest serial number holds, so the
order in which robots hear of facts does not matter. Every message carries a digest of its sender's
facts. A robot that hears another digest adds some facts to its next messages, the newest first and
the others in turn. So a robot that restarts learns all that its neighbors know.
"""

import json
import math
import zlib
from typing import Any, NamedTuple

_DIGEST_BYTES = 4

_BYTES_PER_MESSAGE = 500
"""Bytes of facts from which a message takes no more. With the rest it then fits about a packet."""

_TEACHING_TIME = 1.0
"""Seconds for which a robot sends facts after it has heard another digest: several messages."""

_MOST_KEYS = 4096
"""Facts that are kept, so that no flood can fill the memory. Those with the lowest serials go."""

_LONGEST_FACT = 2000
"""Bytes. A zone with the most corners, in UTM coordinates, takes half of that."""


class Fact(NamedTuple):
    """One key's `value`, which is plain data, and its `text` as it is sent."""

    serial: int
    value: Any
    text: bytes


class Bulletin:
    """One robot's copy of the facts. Readers must check a value, since it comes from the network.

    Attributes:
        facts: By key, in the order in which this robot learned them.
        revision: Counts the changes, so that a reader can tell when to read again.
    """

    def __init__(self) -> None:
        self.facts: dict[str, Fact] = {}
        self.revision = 0
        self._digest = 0
        self._teach_until = -math.inf
        self._turn = 0

    def post(self, key: str, serial: int, value: Any) -> None:
        """Keep a fact, unless a newer one is known. Of two with one serial, the text decides."""
        text = json.dumps([key, serial, value], separators=(",", ":")).encode()
        known = self.facts.get(key)
        if len(text) > _LONGEST_FACT or (known and (known.serial, known.text) >= (serial, text)):
            return
        self._forget(key)
        self.facts[key] = Fact(serial, json.loads(text)[2], text)
        self._digest ^= zlib.crc32(text)
        self.revision += 1
        if len(self.facts) > _MOST_KEYS:
            self._forget(min(self.facts, key=lambda other: (self.facts[other].serial, other)))

    def serial_of(self, key: str) -> int:
        """Return the serial number of a key's fact, or 0 if there is none."""
        return self.facts[key].serial if key in self.facts else 0

    def hear(self, data: bytes, now: float) -> None:
        """Take in what a teammate's message holds, which may be nothing. Bad facts are skipped."""
        for text in data[_DIGEST_BYTES:].splitlines():
            try:
                key, serial, value = json.loads(text[:_LONGEST_FACT])
            except (TypeError, ValueError, RecursionError):
                continue
            if isinstance(key, str) and isinstance(serial, int) and 0 < serial < 2**63:
                self.post(key, serial, value)
        if int.from_bytes(data[:_DIGEST_BYTES], "little") != self._digest:
            self._teach_until = now + _TEACHING_TIME

    def speak(self, now: float) -> bytes:
        """Return the bytes for the next message. They are empty while there is no fact."""
        if not self.facts:
            return b""
        digest = self._digest.to_bytes(_DIGEST_BYTES, "little")
        if now > self._teach_until:
            return digest
        *older, newest = (fact.text for fact in self.facts.values())
        texts = [newest]
        for _ in older:
            self._turn = (self._turn + 1) % len(older)
            texts.append(older[self._turn])
            if sum(map(len, texts)) > _BYTES_PER_MESSAGE:
                break
        return digest + b"\n".join(texts)

    def _forget(self, key: str) -> None:
        if (fact := self.facts.pop(key, None)) is not None:
            self._digest ^= zlib.crc32(fact.text)

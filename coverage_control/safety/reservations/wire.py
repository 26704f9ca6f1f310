"""What robots say to each other, as bytes. docs/protocol.md has the layout.

Positions are relative to the lower left corner of the workspace's bounding box.
"""

import re
import struct
import zlib
from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from coverage_control.safety.reservations.box import Box

VERSION = 2
MAX_BYTES = 65_000
MAX_PARTNERS = 31

HELLO, JOINED, PARKED, REMOVED = range(4)
"""Kinds of record: before the join handshake, after it, and two words for a robot that is off."""

IDLE, LOCAL, PRESUMED = 1, 2, 4
"""Flags of a record. Its robot cannot move; coordinates locally; or is only presumed by its
teammates to be off."""

MEMBERSHIP, NOTE, ESTIMATE, SLOW, BORDERS = 1, 2, 3, 4, 5
"""Topics of attachments: coordination's own, the planner's, the estimator's, a byte that says that
the next message comes at the slow pace, and the letters in which robots agree on their borders."""

_MAGIC = b"CC"
_HEADER = struct.Struct("<2sB?IIIddHHHB")
_LINK = struct.Struct("<III?ff")
_ATTACHMENT = struct.Struct("<BH")
_RECORD = struct.Struct("<QIIBBB?7f4i")
_BOX = struct.Struct("<4i")
_SINGLE, _SINGLE_POINT = struct.Struct("<f"), struct.Struct("<ff")
_SIZE = struct.Struct("<H")
_CHECK = struct.Struct("<I")
_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_]{0,254}")
_LARGEST = 1e6
_KEPT = 512
"""Messages, and records, in a cache: one step of a large team. More only busy the collector."""


class WireError(ValueError):
    """A message is refused. The text says why."""


class OtherVersionError(WireError):
    """A sound message comes from a release with another wire format."""


class Sizes(NamedTuple):
    """A robot's radii and margins. `keep` is the radius of the disk that surely holds it."""

    body: float
    sensor: float
    margin: float
    turn_margin: float
    keep: float


class Record(NamedTuple):
    """A robot's word to the whole team, passed on by gossip.

    It keeps its center inside `box`. `partners` are the `name_id`s of those with whom it keeps a
    hyperplane, and the `record_id`s of the boxes that it skirts. `incarnation` names the process:
    an epoch in the high 32 bits, and a random nonce in the low ones. `serial` counts its records.
    `digest` is the membership digest that it endorses. A robot whose pose has jumped may stand
    `elsewhere` instead.
    """

    name: str
    incarnation: int
    serial: int
    digest: int
    kind: int
    position: complex
    sizes: Sizes
    box: Box
    partners: frozenset[int] = frozenset()
    flags: int = 0
    elsewhere: Box | None = None

    @property
    def age(self) -> tuple[int, int]:
        """What orders the records of one robot: the newer is the greater."""
        return self.incarnation, self.serial

    @property
    def presumed(self) -> bool:
        """Whether a majority, and not the operator, has parked its robot."""
        return self.kind == PARKED and bool(self.flags & PRESUMED)


class Link(NamedTuple):
    """A word to one neighbor: the newest `tick` heard from its `nonce`, and the sender's claim.

    The claim is the half-plane x · (cos angle, sin angle) <= offset. `wanted` asks it to listen.
    """

    nonce: int
    tick: int
    wanted: bool
    angle: float
    offset: float


class Message(NamedTuple):
    """One broadcast. `links` are keyed by `name_id`, and `gossip` starts with the sender's record.

    Each record comes with its votes, a bit for each name in the sorted roster of which `roster`
    is a digest. A discovery `request` also reaches strangers, and asks those in `links` to listen.
    `attachments` are further bytes by topic.
    """

    request: bool
    workspace: int
    roster: int
    tick: int
    position: complex
    links: dict[int, Link]
    gossip: list[tuple[Record, int]]
    attachments: Mapping[int, bytes] = MappingProxyType({})


@lru_cache(maxsize=16_384)
def name_id(name: str) -> int:
    """Return the 32 bits that stand for a name."""
    return zlib.crc32(name.encode())


def nonce_of(incarnation: int) -> int:
    """Return the part of an incarnation that tells one process from another."""
    return incarnation & 0xFFFFFFFF


def next_epoch(incarnation: int) -> int:
    """Return the least incarnation above this one's epoch. It is no process's: its nonce is 0."""
    return ((incarnation >> 32) + 1) << 32


def position_in(data: bytes) -> complex:
    """Return where the sender of a sound message is, without decoding the rest."""
    return complex(*_HEADER.unpack_from(data)[6:8])


def single(value: float) -> float:
    """Return a number as it will arrive, in single precision."""
    return float(_SINGLE.unpack(_SINGLE.pack(value))[0])


def single_point(point: complex) -> complex:
    """Return a position as it will arrive in a record."""
    return complex(*_SINGLE_POINT.unpack(_SINGLE_POINT.pack(point.real, point.imag)))


def encode(message: Message) -> bytes:
    """Return a message's bytes."""
    request, workspace, roster, tick, position, links, gossip, attachments = message
    body, any_votes = b"", 0
    for peer, link in links.items():
        body += _LINK.pack(peer, *link)
    attached = {topic: content for topic, content in attachments.items() if content}
    for topic, content in attached.items():
        body += _ATTACHMENT.pack(topic, len(content)) + content
    for _, votes in gossip:
        any_votes |= votes
    x, y, width = position.real, position.imag, (any_votes.bit_length() + 7) // 8
    counts = len(links), len(gossip), width, len(attached)
    data = _HEADER.pack(_MAGIC, VERSION, request, workspace, roster, tick, x, y, *counts) + body
    for record, votes in gossip:
        data += encode_record(record) + votes.to_bytes(width, "little")
    return data + _CHECK.pack(zlib.crc32(data))


@lru_cache(maxsize=_KEPT)
def encode_record(record: Record) -> bytes:
    """Return a record's bytes, after their count."""
    data = _RECORD.pack(
        record.incarnation,
        record.serial,
        record.digest,
        record.kind,
        record.flags,
        len(record.partners),
        record.elsewhere is not None,
        record.position.real,
        record.position.imag,
        *record.sizes,
        *record.box,
    )
    data += struct.pack(f"<{len(record.partners)}I", *sorted(record.partners))
    if record.elsewhere is not None:
        data += _BOX.pack(*record.elsewhere)
    data += record.name.encode()
    return _SIZE.pack(len(data)) + data


@lru_cache(maxsize=_KEPT)
def decode(data: bytes) -> Message:
    """Return the message in `data`, which callers must not change, or raise `WireError`."""
    if len(data) < 3 or data[:2] != _MAGIC:
        raise WireError("it is not a coverage_control message")
    if len(data) > MAX_BYTES:
        raise WireError(f"it has {len(data)} bytes, and the limit is {MAX_BYTES}")
    body = data[: -_CHECK.size]
    if data[-_CHECK.size :] != _CHECK.pack(zlib.crc32(body)):
        raise WireError("its checksum is wrong")
    if data[2] != VERSION:
        raise OtherVersionError(
            f"a robot speaks wire version {data[2]}, and this one {VERSION}. That robot may not "
            "stand still: switch it off, and upgrade the whole team together"
        )
    try:
        return _decode(body)
    except struct.error:
        raise WireError("it is cut short") from None


def drop_caches() -> None:
    """Free their memory. The caches pay where a team shares a process, and hardly for one robot."""
    for cache in (decode, encode_record, _decode_record):
        cache.cache_clear()


def _decode(data: bytes) -> Message:
    header = _HEADER.unpack_from(data)
    request, workspace, roster, tick, x, y, link_count, records, width, attached = header[2:]
    at = _HEADER.size + link_count * _LINK.size
    links, claims = {}, 0.0
    for peer, nonce, heard, wanted, angle, offset in _LINK.iter_unpack(data[_HEADER.size : at]):
        links[peer] = Link(nonce, heard, wanted, angle, offset)
        claims += abs(angle) + abs(offset)
    check_numbers(x, y, claims / 1e3)
    attachments = {}
    for _ in range(attached):
        topic, size = _ATTACHMENT.unpack_from(data, at)
        at += _ATTACHMENT.size + size
        attachments[topic] = data[at - size : at]
    gossip = []
    for _ in range(records):
        start = at + _SIZE.size
        end = start + _SIZE.unpack_from(data, at)[0]
        at = end + width
        gossip.append((_decode_record(data[start:end]), int.from_bytes(data[end:at], "little")))
    if at != len(data) or not gossip:
        raise WireError("its length does not match its contents")
    return Message(request, workspace, roster, tick, complex(x, y), links, gossip, attachments)


_sizes_of = lru_cache(maxsize=256)(Sizes)
"""One object for all records of a robot, which is quick to compare."""


@lru_cache(maxsize=_KEPT)
def _decode_record(data: bytes) -> Record:
    fields = _RECORD.unpack_from(data)
    incarnation, serial, digest, kind, flags, count, has_elsewhere, x, y = fields[:9]
    sizes = _sizes_of(*fields[9:14])
    box = Box(*fields[14:])
    partners = frozenset(struct.unpack_from(f"<{count}I", data, _RECORD.size))
    at = _RECORD.size + 4 * count
    elsewhere = Box(*_BOX.unpack_from(data, at)) if has_elsewhere else None
    name = data[at + _BOX.size * has_elsewhere :]
    check_numbers(x, y, *sizes)
    if not _NAME.fullmatch(name):
        raise WireError(f"{name[:40]!r} is not a robot's name")
    if min(sizes) < 0 or box.is_empty or (elsewhere is not None and elsewhere.is_empty):
        raise WireError(f"it gives {name.decode()} a negative size")
    if kind > REMOVED or count > MAX_PARTNERS or incarnation >> 63:
        raise WireError(f"its record of {name.decode()} is out of range")
    identity = name.decode(), incarnation, serial, digest, kind
    return Record(*identity, complex(x, y), sizes, box, partners, flags, elsewhere)


def check_numbers(*values: float) -> None:
    """Raise `WireError` for a number that no sound message holds."""
    for value in values:
        if not -_LARGEST <= value <= _LARGEST:
            raise WireError(f"it holds the number {value}")

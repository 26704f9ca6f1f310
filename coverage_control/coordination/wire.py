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

from coverage_control.coordination.box import Box

VERSION = 1
MAX_BYTES = 65_000
MAX_PARTNERS = 31
"""The wire has room for one more, which carries a record's flags."""

HELLO, JOINED, PARKED, REMOVED = range(4)
"""Kinds of record: before the join handshake, after it, and two words for a robot that is off."""

PARKS, IDLE, LOCAL, PRESUMED = 1, 2, 4, 8
"""Flags of a record. Its robot knows the rules of parking; cannot move; coordinates locally; or
is only presumed by its teammates to be off."""

MEMBERSHIP, NOTE, ESTIMATE, SLOW = 1, 2, 3, 4
"""Topics of attachments: coordination's own, the planner's, the estimator's, and a byte that says
that the next message comes at the slow pace."""

_MAGIC = b"CC"
_HEADER = struct.Struct("<2sB?IIIddHHH")
_LINK = struct.Struct("<III?ff")
_NOBODY = 0
_SPARE_LINK, _CARGO = "4x8sx3sx3sx", "8s3s3s"
"""A link to nobody, and the bytes that it carries. Its two floats stay finite and near zero."""
_CARGO_BYTES = struct.calcsize(_CARGO)
_FLAGS = 0xFFFFFF00
"""A partner whose id has these bits is nobody, and its last byte holds the flags."""
_ATTACHMENT = struct.Struct("<BH")
_RECORD = struct.Struct("<QIIBB7f4i")
_SINGLE, _SINGLE_POINT = struct.Struct("<f"), struct.Struct("<ff")
_SIZE = struct.Struct("<H")
_CHECK = struct.Struct("<I")
_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_]{0,254}")
_LARGEST = 1e6
_KEPT = 512
"""Messages, and records, in a cache: one step of a large team. More only busy the collector."""


class WireError(ValueError):
    """A message is refused. The text says why."""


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
    `digest` is the membership digest that it endorses.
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
    `attachments` are further bytes by topic. They travel as links that are addressed to nobody,
    which a robot that knows nothing of them passes over.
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
    body += _attach(attachments)
    for _, votes in gossip:
        any_votes |= votes
    x, y, width = position.real, position.imag, (any_votes.bit_length() + 7) // 8
    counts = len(body) // _LINK.size, len(gossip), width
    data = _HEADER.pack(_MAGIC, VERSION, request, workspace, roster, tick, x, y, *counts) + body
    for record, votes in gossip:
        data += encode_record(record) + votes.to_bytes(width, "little")
    return data + _CHECK.pack(zlib.crc32(data))


@lru_cache(maxsize=_KEPT)
def encode_record(record: Record) -> bytes:
    """Return a record's bytes, after their count."""
    name, incarnation, serial, digest, kind, position, sizes, box, partners, flags = record
    partners = partners | {_FLAGS | flags} if flags else partners
    data = (
        _RECORD.pack(
            incarnation,
            serial,
            digest,
            kind,
            len(partners),
            position.real,
            position.imag,
            *sizes,
            *box,
        )
        + struct.pack(f"<{len(partners)}I", *sorted(partners))
        + name.encode()
    )
    return _SIZE.pack(len(data)) + data


@lru_cache(maxsize=_KEPT)
def decode(data: bytes) -> Message:
    """Return the message in `data`, which callers must not change, or raise `WireError`."""
    if len(data) < 3 or data[:2] != _MAGIC:
        raise WireError("it is not a coverage_control message")
    if data[2] != VERSION:
        raise WireError(f"it has wire version {data[2]}, and this robot speaks {VERSION}")
    if len(data) > MAX_BYTES:
        raise WireError(f"it has {len(data)} bytes, and the limit is {MAX_BYTES}")
    body = data[: -_CHECK.size]
    if data[-_CHECK.size :] != _CHECK.pack(zlib.crc32(body)):
        raise WireError("its checksum is wrong")
    try:
        return _decode(body)
    except struct.error:
        raise WireError("it is cut short") from None


def drop_caches() -> None:
    """Free their memory. The caches pay where a team shares a process, and hardly for one robot."""
    for cache in (decode, encode_record, _decode_record, _spare_links):
        cache.cache_clear()


def _decode(data: bytes) -> Message:
    header = _HEADER.unpack_from(data)
    request, workspace, roster, tick, x, y, link_count, records, width = header[2:]
    at = _HEADER.size + link_count * _LINK.size
    links, spare_at, claims = {}, _HEADER.size, 0.0
    for peer, nonce, heard, wanted, angle, offset in _LINK.iter_unpack(data[spare_at:at]):
        if peer == _NOBODY:
            break
        links[peer], spare_at = Link(nonce, heard, wanted, angle, offset), spare_at + _LINK.size
        claims += abs(angle) + abs(offset)
    attachments = _detach(data[spare_at:at])
    _check_numbers(x, y, claims / 1e3)
    gossip = []
    for _ in range(records):
        start = at + _SIZE.size
        end = start + _SIZE.unpack_from(data, at)[0]
        at = end + width
        gossip.append((_decode_record(data[start:end]), int.from_bytes(data[end:at], "little")))
    if at != len(data) or not gossip:
        raise WireError("its length does not match its contents")
    return Message(request, workspace, roster, tick, complex(x, y), links, gossip, attachments)


@lru_cache(maxsize=256)
def _spare_links(count: int) -> tuple[struct.Struct, struct.Struct]:
    """Return the layout of so many links to nobody, and that of the bytes which they carry."""
    return struct.Struct("<" + _SPARE_LINK * count), struct.Struct("<" + _CARGO * count)


def _attach(attachments: Mapping[int, bytes]) -> bytes:
    """Return attachments as links to nobody."""
    data = b""
    for topic, content in attachments.items():
        if content:
            data += _ATTACHMENT.pack(topic, len(content)) + content
    links, cargo = _spare_links(-(-len(data) // _CARGO_BYTES))
    return links.pack(*cargo.unpack(data.ljust(cargo.size, b"\0")))


def _detach(links: bytes) -> dict[int, bytes]:
    layout = _spare_links(len(links) // _LINK.size)[0]
    data, at, found = b"".join(layout.unpack(links)), 0, {}
    while at < len(data) and data[at]:
        topic, size = _ATTACHMENT.unpack_from(data, at)
        at += _ATTACHMENT.size + size
        if at > len(data):
            raise WireError("an attachment is cut short")
        found[topic] = data[at - size : at]
    return found


_sizes_of = lru_cache(maxsize=256)(Sizes)
"""One object for all records of a robot, which is quick to compare."""


@lru_cache(maxsize=_KEPT)
def _decode_record(data: bytes) -> Record:
    incarnation, serial, digest, kind, count, x, y, *rest = _RECORD.unpack_from(data)
    sizes, box = _sizes_of(*rest[:5]), Box(*rest[5:])
    partners = frozenset(struct.unpack_from(f"<{count}I", data, _RECORD.size))
    flags = max(partners, default=0)
    partners, flags = (partners - {flags}, flags ^ _FLAGS) if flags >= _FLAGS else (partners, 0)
    name = data[_RECORD.size + 4 * count :]
    _check_numbers(x, y, *sizes)
    if not _NAME.fullmatch(name):
        raise WireError(f"{name[:40]!r} is not a robot's name")
    if min(sizes) < 0 or box.west > box.east or box.south > box.north:
        raise WireError(f"it gives {name.decode()} a negative size")
    if kind > REMOVED or count > MAX_PARTNERS + 1 or incarnation >> 63:
        raise WireError(f"its record of {name.decode()} is out of range")
    place = complex(x, y)
    return Record(
        name.decode(), incarnation, serial, digest, kind, place, sizes, box, partners, flags
    )


def _check_numbers(*values: float) -> None:
    for value in values:
        if not -_LARGEST <= value <= _LARGEST:
            raise WireError(f"it holds the number {value}")

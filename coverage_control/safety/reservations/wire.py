"""The messages that robots exchange, and their encoding as bytes. docs/protocol.md has the layout.

The safety argument lets the network lose, delay, repeat and reorder messages, but not alter them.
This module upholds that: `decode` returns exactly what was sent, or refuses the whole message.

Terms:
    record: A robot's statement of where its center will stay. Teammates pass records on, which is
        called gossip, so a record also reaches robots that never hear its author.
    link: The part of a message that is addressed to one neighbor.
    tick: The sequence number of a message. A robot acknowledges a message by quoting its tick.
    nonce: 32 random bits that a process draws when it starts. It is never 0.
    incarnation: One life of a robot in the team, as a 64-bit number. The high half is the epoch,
        which counts up, and the low half is the nonce. A record of a higher incarnation replaces
        all records of a lower one.
    roster: The sorted names of all robots that the sender knows of.

A position is the complex number x + iy, in metres from the lower left corner of the workspace's
bounding box. Single precision is then enough, even on a map in UTM coordinates.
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
"""The version of the wire format. Robots with different versions cannot form a team."""

MAX_BYTES = 65_000
"""The size of the longest message that is accepted: about what one UDP datagram holds."""

MAX_PARTNERS = 31
"""The most entries in `Record.partners`. It bounds a record's size. Six robots can surround one."""

# The kinds of record. The last two describe a robot that is off, so its teammates write them.

HELLO = 0
"""The robot has not finished the join handshake, and stands still."""

JOINED = 1
"""The robot has joined the team, and asks for the record's box."""

PARKED = 2
"""The robot is switched off or out of reach, somewhere in the record's box."""

REMOVED = 3
"""The operator says that the robot is not on the floor."""

# The flags of a record.

IDLE = 1
"""The robot cannot move, so its teammates should cover its share of the floor."""

LOCAL = 2
"""The robot runs `coordination: local`."""

PRESUMED = 4
"""Teammates presume the robot to be off because it is silent. The operator has not said so."""

DRIVEN = 8
"""Another driver moves the robot, so it keeps no promise. The node's `output` is `goal_pose`."""

# The topics of attachments.

MEMBERSHIP = 1
"""Under `majority`, the sender's suspicions. Under `local`, the radius of its horizon."""

NOTE = 2
"""What the sender's planner tells its neighbors, for its law, for giving way and for relocation."""

ESTIMATE = 3
"""What the sender has learned of the density."""

SLOW = 4
"""One byte, whose presence says that the sender's next message comes at the slow rate."""

BORDERS = 5
"""The letters in which robots agree on their borders."""

BULLETIN = 6
"""A digest of the orders and batteries that the sender knows of, and some of those."""

_MAGIC = b"CC"
_HEADER = struct.Struct("<2sB?IIIddHHHB")
_LINK = struct.Struct("<III?ff")
_ATTACHMENT_HEADER = struct.Struct("<BH")
_RECORD_LENGTH = struct.Struct("<H")
_RECORD = struct.Struct("<QIIBBB?7f4i")
_BOX = struct.Struct("<4i")
_CHECKSUM = struct.Struct("<I")
_FLOAT32 = struct.Struct("<f")
_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_]{0,254}")

_LARGEST_NUMBER = 1e6
"""The largest magnitude of a position or a size, in metres. No workspace is 1,000 km wide."""

_CACHE_SIZE = 512
"""Messages or records in each cache: about one step of a large team.

In a simulation many robots decode the same bytes, and the caches let them share that work. Larger
caches only keep the garbage collector busy.
"""


class WireError(ValueError):
    """A message is refused. The text says why."""


class OtherVersionError(WireError):
    """An undamaged message comes from a release with another wire format."""


class Sizes(NamedTuple):
    """A robot's radii and margins, in metres.

    Attributes:
        body: The radius of its body.
        sensor: Its sensor radius, which is its weight in the partition.
        margin: The safety margin of its planner.
        turn_margin: The turn margin of its planner.
        disk_radius: The radius of its disk. The disk is centered on the pose that the robot
            believes, and is wide enough to hold the true body despite the error of that pose.
    """

    body: float
    sensor: float
    margin: float
    turn_margin: float
    disk_radius: float


class Record(NamedTuple):
    """A robot's statement to the whole team of where it will stay.

    Attributes:
        name: The robot that the record describes.
        incarnation: The incarnation that the record belongs to.
        serial: The number of the record within that incarnation.
        digest: The membership digest that the author endorses, or 0 for none. See voting.py.
        kind: `HELLO`, `JOINED`, `PARKED` or `REMOVED`.
        position: Where the robot was when it issued the record.
        sizes: The robot's radii and margins.
        box: The box in which the robot keeps its center.
        partners: The robot's promises to keep clear of others by other means than its box. Each is
            the `name_id` of a robot with which it keeps a hyperplane, or the `record_id` of a
            record whose box it skirts. See table.py.
        flags: Any of `IDLE`, `LOCAL`, `PRESUMED` and `DRIVEN`, combined by bitwise or.
        elsewhere: A second place at which the robot may stand, because its pose has jumped and it
            cannot tell whether the old pose or the new one is right.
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
    def version(self) -> tuple[int, int]:
        """The key that orders the records of one robot. The newer record has the greater key."""
        return self.incarnation, self.serial

    @property
    def is_off(self) -> bool:
        """Whether the robot is parked or removed. Any other robot is called present."""
        return self.kind >= PARKED

    @property
    def parked_by_vote(self) -> bool:
        """Whether teammates have parked the robot by vote. It may be only cut off, and driving."""
        return self.kind == PARKED and bool(self.flags & PRESUMED)

    @property
    def excused(self) -> bool:
        """Whether the operator has parked or removed the robot, which is then surely off."""
        return self.is_off and not self.parked_by_vote


class Link(NamedTuple):
    """The part of a message that is for one neighbor: an acknowledgement and a claim.

    Attributes:
        nonce: The nonce of the neighbor's process. With it, a neighbor that has restarted does not
            mistake an acknowledgement of its earlier process for one of its own messages.
        tick: The neighbor's newest message that the sender has received.
        wanted: Whether the sender asks the neighbor to listen to it.
        angle: With `offset`, the sender's claim against the neighbor: the half-plane of the points
            x with x · (cos angle, sin angle) <= offset. See hyperplane.py.
        offset: See `angle`.
    """

    nonce: int
    tick: int
    wanted: bool
    angle: float
    offset: float


class Message(NamedTuple):
    """One broadcast of one robot.

    Attributes:
        request: Whether this is a discovery request. That also reaches robots which do not yet
            listen to the sender, and asks those in `links` to do so.
        workspace: A digest of the sender's workspace. Positions mean nothing in another one.
        roster: A digest of the sender's roster. Votes mean nothing under another one.
        tick: The sequence number of the message.
        position: Where the sender is.
        links: The link to each neighbor, by the neighbor's `name_id`.
        gossip: Records, the sender's own first. Each comes with its votes, in which bit i is set
            if the i-th robot of the roster has voted for it.
        attachments: Further bytes, by topic.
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
    """Return the 32 bits that stand for a robot's name in a message."""
    return zlib.crc32(name.encode())


def nonce_of(incarnation: int) -> int:
    """Return the low half of an incarnation, which tells one process of a robot from another."""
    return incarnation & 0xFFFFFFFF


def next_epoch(incarnation: int) -> int:
    """Return the first incarnation of the next epoch.

    Its nonce is 0, so it belongs to no process. A record that parks a robot uses it as it is, and
    a process adds its own nonce.
    """
    return ((incarnation >> 32) + 1) << 32


def to_float32(value: float) -> float:
    """Round a number to single precision, so that the sender goes by the value that arrives."""
    return float(_FLOAT32.unpack(_FLOAT32.pack(value))[0])


def to_float32_point(point: complex) -> complex:
    """Round a position to single precision, as a record carries it."""
    return complex(to_float32(point.real), to_float32(point.imag))


def check_numbers(*values: float) -> None:
    """Raise `WireError` for a number that is NaN, infinite or absurdly large."""
    for value in values:
        if not -_LARGEST_NUMBER <= value <= _LARGEST_NUMBER:
            raise WireError(f"it holds the number {value}")


def encode(message: Message) -> bytes:
    """Return a message's bytes. An empty attachment is left out."""
    attachments = {topic: content for topic, content in message.attachments.items() if content}
    largest_votes = max([votes for _, votes in message.gossip], default=0)
    vote_bytes = (largest_votes.bit_length() + 7) // 8
    data = _HEADER.pack(
        _MAGIC,
        VERSION,
        message.request,
        message.workspace,
        message.roster,
        message.tick,
        message.position.real,
        message.position.imag,
        len(message.links),
        len(message.gossip),
        vote_bytes,
        len(attachments),
    )
    for neighbor, link in message.links.items():
        data += _LINK.pack(neighbor, *link)
    for topic, content in attachments.items():
        data += _ATTACHMENT_HEADER.pack(topic, len(content)) + content
    for record, votes in message.gossip:
        data += encode_record(record) + votes.to_bytes(vote_bytes, "little")
    return data + _CHECKSUM.pack(zlib.crc32(data))


@lru_cache(maxsize=_CACHE_SIZE)
def encode_record(record: Record) -> bytes:
    """Return a record's bytes, preceded by their length."""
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
    return _RECORD_LENGTH.pack(len(data)) + data


@lru_cache(maxsize=_CACHE_SIZE)
def decode(data: bytes) -> Message:
    """Return the message in `data`. Callers share it through a cache, and must not change it.

    Raises:
        OtherVersionError: The message is undamaged, but in another version of the format.
        WireError: The message is damaged, or holds a value that no robot would send.
    """
    if len(data) <= len(_MAGIC) or not data.startswith(_MAGIC):
        raise WireError("it is not a coverage_control message")
    if len(data) > MAX_BYTES:
        raise WireError(f"it has {len(data)} bytes, and the limit is {MAX_BYTES}")
    # Every version of the format ends with this checksum. It is checked before the version, so
    # that a damaged version byte does not stop the robot as a teammate of another release would.
    body = data[: -_CHECKSUM.size]
    if data[-_CHECKSUM.size :] != _CHECKSUM.pack(zlib.crc32(body)):
        raise WireError("its checksum is wrong")
    version = data[len(_MAGIC)]
    if version != VERSION:
        raise OtherVersionError(
            f"a robot speaks wire version {version}, and this one {VERSION}. That robot may not "
            "stand still: switch it off, and upgrade the whole team together"
        )
    try:
        return _decode_body(body)
    except struct.error:
        raise WireError("it is cut short") from None


def position_in(data: bytes) -> complex:
    """Return the sender's position from the header of a message that is known to be undamaged."""
    x, y = _HEADER.unpack_from(data)[6:8]
    return complex(x, y)


def drop_caches() -> None:
    """Free the caches' memory. They gain little for a robot that has a process to itself."""
    for cache in (decode, encode_record, _decode_record):
        cache.cache_clear()


def _decode_body(data: bytes) -> Message:
    header = _HEADER.unpack_from(data)
    request, workspace, roster, tick, x, y = header[2:8]
    link_count, record_count, vote_bytes, attachment_count = header[8:]
    check_numbers(x, y)
    links, at = _decode_links(data, _HEADER.size, link_count)
    attachments, at = _decode_attachments(data, at, attachment_count)
    gossip, at = _decode_gossip(data, at, record_count, vote_bytes)
    if at != len(data) or not gossip:
        raise WireError("its length does not match its contents")
    return Message(request, workspace, roster, tick, complex(x, y), links, gossip, attachments)


def _decode_links(data: bytes, at: int, count: int) -> tuple[dict[int, Link], int]:
    """Return the links that begin at the offset `at`, and the offset that follows them."""
    end = at + count * _LINK.size
    links = {}
    magnitude = 0.0
    for neighbor, nonce, tick, wanted, angle, offset in _LINK.iter_unpack(data[at:end]):
        links[neighbor] = Link(nonce, tick, wanted, angle, offset)
        magnitude += abs(angle) + abs(offset)
    # A NaN or an infinity in any claim shows in the sum. The divisor allows for 1,000 links.
    check_numbers(magnitude / 1000)
    return links, end


def _decode_attachments(data: bytes, at: int, count: int) -> tuple[dict[int, bytes], int]:
    """Return the attachments that begin at the offset `at`, and the offset that follows them."""
    attachments = {}
    for _ in range(count):
        topic, length = _ATTACHMENT_HEADER.unpack_from(data, at)
        start = at + _ATTACHMENT_HEADER.size
        at = start + length
        attachments[topic] = data[start:at]
    return attachments, at


def _decode_gossip(
    data: bytes, at: int, count: int, vote_bytes: int
) -> tuple[list[tuple[Record, int]], int]:
    """Return the records and votes that begin at the offset `at`, and the offset that follows."""
    gossip = []
    for _ in range(count):
        (length,) = _RECORD_LENGTH.unpack_from(data, at)
        start = at + _RECORD_LENGTH.size
        end = start + length
        at = end + vote_bytes
        votes = int.from_bytes(data[end:at], "little")
        gossip.append((_decode_record(data[start:end]), votes))
    return gossip, at


@lru_cache(maxsize=_CACHE_SIZE)
def _decode_record(data: bytes) -> Record:
    fields = _RECORD.unpack_from(data)
    incarnation, serial, digest, kind, flags, partner_count, has_elsewhere, x, y = fields[:9]
    sizes = Sizes(*fields[9:14])
    box = Box(*fields[14:])
    partners = frozenset(struct.unpack_from(f"<{partner_count}I", data, _RECORD.size))
    at = _RECORD.size + 4 * partner_count
    elsewhere = None
    if has_elsewhere:
        elsewhere = Box(*_BOX.unpack_from(data, at))
        at += _BOX.size
    check_numbers(x, y, *sizes)
    name = _decode_name(data[at:])
    if min(sizes) < 0 or box.is_empty or (elsewhere is not None and elsewhere.is_empty):
        raise WireError(f"it gives {name} a negative size")
    # The top bit of an incarnation stays free, so that the next epoch still fits in 64 bits.
    if kind > REMOVED or partner_count > MAX_PARTNERS or incarnation >= 2**63:
        raise WireError(f"its record of {name} is out of range")
    position = complex(x, y)
    return Record(
        name, incarnation, serial, digest, kind, position, sizes, box, partners, flags, elsewhere
    )


def _decode_name(data: bytes) -> str:
    """Return a robot's name. It becomes part of a ROS topic, so it must be an identifier."""
    if not _NAME.fullmatch(data):
        raise WireError(f"{data[:40]!r} is not a robot's name")
    return data.decode()

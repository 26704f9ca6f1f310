"""What a robot's planner is told of its teammates: immutable values, in the world's frame."""

from collections.abc import Iterable
from typing import NamedTuple

from coverage_control.safety.reservations.peers import SILENT, Peers, newest_position
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import IDLE, Record, Sizes


class Body(NamedTuple):
    """A robot on the floor. One that may stand in either of two places is listed twice.

    Attributes:
        covering: Whether it takes a share of the floor. Otherwise it is only an obstacle.
        note: What its planner last told its neighbors. That lapses once it is silent.
        is_heard: Whether its messages are coming in.
    """

    name: str
    position: complex
    sizes: Sizes
    covering: bool = True
    note: bytes = b""
    is_heard: bool = False


def bodies_of(
    table: ReservationTable, peers: Peers, names: Iterable[str], now: float, hopeful: bool = False
) -> list[Body]:
    """Return those of some teammates that are on the floor.

    A silent or parked robot is an obstacle as large as its reservation. If `hopeful`, it is listed
    as it would be if it came back.
    """
    bodies = []
    for name in names:
        if name in table.extents:
            bodies.append(_known_body(table, peers, table.latest[name], now, hopeful))
            if (second := table.second_place(name)) is not None:
                bodies.append(_obstacle(second, second, peers.origin))
        elif name not in table.latest and name in peers.listed:
            position, sizes = peers.last_place(name)
            covering = hopeful or name not in peers.silent
            bodies.append(Body(name, position + peers.origin, sizes, covering))
    return bodies


def _known_body(
    table: ReservationTable, peers: Peers, record: Record, now: float, hopeful: bool
) -> Body:
    name = record.name
    if not hopeful and (name in peers.silent or record.is_off):
        largest = max(table.grounds(name), key=lambda ground: ground.box.radius)
        return _obstacle(record, largest, peers.origin)
    peer = peers.by_name.get(name)
    covering = hopeful or not record.flags & IDLE
    # A record does not follow the noise of a pose, so a robot that cannot move stays put by it.
    position = newest_position(record, peer if covering else None) + peers.origin
    if peer is None:
        return Body(name, position, record.sizes, covering)
    note = peer.note if now - peer.heard_at < SILENT else b""
    is_heard = peer.position is not None and peer.is_heard(now)
    return Body(name, position, record.sizes, covering, note, is_heard)


def _obstacle(record: Record, ground: Record, origin: complex) -> Body:
    """Return a disk that holds a robot's body wherever it is in the box of `ground`."""
    sizes = record.sizes._replace(body=record.sizes.body + ground.box.radius)
    return Body(record.name, ground.box.center + origin, sizes, covering=False)

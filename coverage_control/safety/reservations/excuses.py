"""The operator's word that a robot is switched off. It is believed, so it must be true."""

from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.peers import Peers
from coverage_control.safety.reservations.table import ReservationTable
from coverage_control.safety.reservations.wire import Record

SAME_PLACE = 0.25
"""Metres between two reports of a robot's position within which they mean the same place."""


def excuse(
    table: ReservationTable, peers: Peers, name: str, position: complex | None, now: float
) -> None:
    """Record that a robot is parked at a wire position, or with `None` that it is off the floor.

    Raises `ValueError` if that robot is unknown, or is still running.
    """
    known = table.latest.get(name)
    if known is None and name not in peers.listed:
        raise ValueError(f"{name} is not in the team")
    peer = peers.by_name.get(name)
    is_running = name == table.name or (peer is not None and peer.is_heard(now))
    if known is not None and _is_told_already(known, position, is_running):
        return
    if name != table.name:
        _record_word(table, name, position, peers.last_place(name)[1])


def _is_told_already(known: Record, position: complex | None, is_running: bool) -> bool:
    """Whether a robot has itself said that it stands there. Raise if it says otherwise."""
    if known.flags & wire.IDLE and position is not None:
        if abs(known.box.nearest(position) - position) <= SAME_PLACE:
            return True  # Its own word is the more exact, and it has given up its share as it is.
        if is_running:
            raise ValueError(f"{known.name} is still running, and says that it stands elsewhere")
    if is_running and not known.is_off:
        raise ValueError(f"{known.name} is still running")
    return False


def _record_word(
    table: ReservationTable, name: str, position: complex | None, sizes: wire.Sizes
) -> None:
    """Merge a record that outranks all of the robot's own, unless the table says the same."""
    known = table.latest.get(name)
    kind = wire.REMOVED if position is None else wire.PARKED
    point = position or 0j
    box = Box.around([point])
    if known is not None and (known.kind, known.box, known.flags) == (kind, box, 0):
        return
    incarnation = wire.next_epoch(known.incarnation) if known and known.incarnation else 0
    serial = known.serial + 1 if known and not incarnation else 1
    sizes = wire.Sizes(*map(wire.to_float32, sizes))
    table.merge(
        Record(name, incarnation, serial, 0, kind, wire.to_float32_point(point), sizes, box)
    )

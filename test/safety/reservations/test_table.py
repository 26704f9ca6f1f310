"""A table searches only the records that are near, and must still miss no conflict."""

import numpy as np
import pytest

from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.table import ReservationTable, conflict
from coverage_control.safety.reservations.wire import HELLO, JOINED, REMOVED, Record, Sizes

NAMES = [f"r{i}" for i in range(40)]


def random_record(rng, serial):
    corner = complex(*rng.uniform(0, 15, 2))
    radius = rng.uniform(0.05, 1.0)
    box = Box.around([corner, corner + complex(*rng.exponential(0.5, 2))])
    kind = rng.choice([HELLO, JOINED, JOINED, REMOVED])
    sizes = Sizes(radius, 0, 0, 0, radius)
    return Record(str(rng.choice(NAMES)), 1, serial, 0, kind, corner, sizes, box)


@pytest.mark.parametrize("seed", range(5))
def test_objections_equal_those_of_a_search_through_every_ground(seed):
    rng = np.random.default_rng(seed)
    table = ReservationTable("r0", NAMES, len(NAMES))
    conflicts = 0
    for serial in range(400):
        record = random_record(rng, serial)
        others = (ground for name in NAMES if name != record.name for ground in table.grounds(name))
        expected = [ground.name for ground in others if conflict(record, ground)]
        assert sorted(table.objections(record)) == sorted(expected)
        conflicts += len(expected)
        table.merge(record)
    assert conflicts > 300

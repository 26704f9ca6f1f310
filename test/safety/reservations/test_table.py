"""A table looks only at the records that are near, and misses none that matters."""

import numpy as np
import pytest

from coverage_control.safety.reservations.box import Box
from coverage_control.safety.reservations.table import ReservationTable, conflict
from coverage_control.safety.reservations.wire import HELLO, JOINED, REMOVED, Record, Sizes


@pytest.mark.parametrize("seed", range(5))
def test_objections_are_those_of_a_look_at_every_ground(seed):
    rng, names = np.random.default_rng(seed), [f"r{i}" for i in range(40)]
    table, found = ReservationTable("r0", names, 40), 0
    for serial in range(400):
        corner, keep = complex(*rng.uniform(0, 15, 2)), rng.uniform(0.05, 1.0)
        box = Box.around([corner, corner + complex(*rng.exponential(0.5, 2))])
        kind = rng.choice([HELLO, JOINED, JOINED, REMOVED])
        sizes = Sizes(keep, 0, 0, 0, keep)
        record = Record(str(rng.choice(names)), 1, serial, 0, kind, corner, sizes, box)
        others = (ground for name in names if name != record.name for ground in table.grounds(name))
        expected = [ground.name for ground in others if conflict(record, ground)]
        assert sorted(table.objections(record)) == sorted(expected)
        found += len(expected)
        table.merge(record)
    assert found > 300

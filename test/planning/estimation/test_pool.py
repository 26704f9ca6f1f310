"""Readings are pooled, shared within a budget, counted once, and may fade."""

import numpy as np
import pytest

from benchmarks.teams import square
from coverage_control.planning.estimation.exchange import BUDGET, Exchange
from coverage_control.planning.estimation.pixels import Pixels
from coverage_control.planning.estimation.pool import Pool

ROOM = square(8).boundary


def robot(start=0, memory=np.inf, resolution=None):
    pool = Pool(Pixels(ROOM, resolution), 0.1, memory)
    return pool, Exchange(pool, start)


def test_a_pixel_holds_the_weighted_mean_of_its_readings():
    pool, _ = robot()
    pool.add(np.array([5, 5, -1, 7]), np.array([1.0, 2.0, 9.0, 4.0]), 1.0)
    pool.add(np.array([5]), np.array([4.0]), 2.0)
    assert pool.value[[5, 7]].tolist() == [2.75, 4.0]
    assert (pool.weight[5], pool.weight.sum()) == (4.0, 5.0)


@pytest.mark.parametrize("memory", [np.inf, 5.0])
def test_a_reading_that_comes_by_many_ways_counts_once(memory):
    team = [robot(start, memory) for start in range(3)]
    team[0][0].add(np.full(8, 5), np.full(8, 0.3), 1.0)
    for _ in range(20):
        for _, speaker in team:
            said = speaker.write()
            for _, listener in team * 2 if said else ():
                listener.read(said)
    assert team[0][0].weight.sum() == 8
    for pool, _ in team:
        assert pool.value[5] == pytest.approx(0.3, rel=1e-3)
        assert (7.9 if memory == np.inf else 1.5) < pool.weight.sum() <= 8


@pytest.mark.parametrize("scale", [1e-20, 1.0, 1e20])
def test_all_that_is_known_gets_across_a_lossy_link_within_the_budget(scale):
    (mine, speaker), (theirs, listener) = robot(), robot(1)
    rng = np.random.default_rng(0)
    mine.add(np.arange(mine.pixels.count), scale * rng.uniform(0.1, 1, mine.pixels.count), 1.0)
    for _ in range(600):
        said = speaker.write()
        assert len(said) <= BUDGET
        if rng.random() > 0.3:
            listener.read(said)
    assert np.isclose(theirs.value, mine.value, rtol=1e-3, atol=0).mean() > 0.99


def test_news_goes_out_at_once_however_much_is_known():
    (mine, speaker), (theirs, listener) = robot(), robot(1)
    mine.add(np.arange(4000), np.ones(4000), 1.0)
    for _ in range(130):
        speaker.write()
    mine.add(np.array([4050]), np.array([2.0]), 1.0)
    listener.read(speaker.write())
    assert theirs.value[4050] == 2.0


def test_damaged_readings_are_refused_or_harmless():
    (mine, speaker), (theirs, listener) = robot(), robot(1)
    mine.add(np.arange(10), np.arange(10.0), 1.0)
    said, rng, refused = speaker.write(), np.random.default_rng(0), 0
    for _ in range(500):
        data = bytearray(said[: rng.choice([len(said), rng.integers(1, len(said))])])
        data[rng.integers(len(data))] = rng.integers(256)
        try:
            listener.read(bytes(data))
        except ValueError:
            refused += 1
    assert refused > 200
    assert np.isfinite(theirs.readings().scale)
    with pytest.raises(ValueError, match="another resolution"):
        robot(resolution=0.5)[1].read(said)


@pytest.mark.parametrize("corner", [(8, 8), (1e5, 1e5), (300, 1), (0.01, 0.01)])
@pytest.mark.parametrize("resolution", [None, 1e-6, 1e9])
def test_pixels_cover_any_room_and_fit_the_wire(corner, resolution):
    x, y = corner
    pixels = Pixels(((0, 0), (x, 0), (x, y), (0, y)), resolution)
    assert pixels.count < 2**16
    assert pixels.at(np.array([0, complex(x, y) * 0.99999, -1e-9])).tolist()[::2] == [0, -1]
    assert pixels.at(pixels.centers.ravel()).tolist() == list(range(pixels.count))

"""The warning about a radio whose range cannot hold the team together."""

import numpy as np
import pytest

from coverage_control.scenario.model import Network, Robot, Scenario, Workspace
from coverage_control.simulation.connectivity import longest_link, range_warning


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([], 0),
        ([1j], 0),
        ([1j, 1j], 0),
        ([0, 3 + 4j], 5),
        ([7, 0, 1, 1, 5, 2], 3),
        ([0, 1, 1 + 1j, 1j], 1),
    ],
)
def test_the_longest_link_counts_on_relays(points, length):
    assert longest_link(np.array(points, complex)) == pytest.approx(length)


def warning_for(radio_range):
    """Two robots start 1 m apart in a corridor, and spread out to 5 m."""
    corridor = Workspace(((0, 0), (10, 0), (10, 1), (0, 1)))
    robots = (Robot("a", (1, 0.5, 0), 0.1), Robot("b", (2, 0.5, 0), 0.1))
    return range_warning(Scenario(corridor, robots, network=Network(range=radio_range)))


def test_the_warning_says_when_the_range_is_too_short():
    assert "about 1 m to hold together at its start" in warning_for(0.5)
    assert "about 5 m to hold together once it has spread out" in warning_for(3)
    assert warning_for(6) is None

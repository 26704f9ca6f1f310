"""A lane's geometry and its encoding, and the crowd that makes a request pointless."""

import numpy as np
import pytest

from coverage_control.planning.navigation.blockers import crowd_on_goal
from coverage_control.planning.navigation.lane_requests import (
    Lane,
    Rank,
    decode_lanes,
    encode_lanes,
    requests_a_lane,
)
from coverage_control.planning.partition.team import TeamState
from coverage_control.scenario.model import Robot

RANK = Rank(ticket=3, holder=7, takeover=-1, depth=2, sender=9)
BENT = Lane.along(RANK, [0j, 1 + 0j, 1 + 1j])


def test_distance_is_to_the_nearest_leg():
    assert BENT.distance(np.array([0.5 - 1j, 3 + 0.5j, 1 + 4j])) == pytest.approx([1, 2, 3])
    assert BENT.distance(-0.5 + 0j) == pytest.approx(0.5)


def test_the_lane_of_a_robot_that_stands_still_is_a_point():
    assert Lane.along(RANK, [1j]).distance(3 + 5j) == pytest.approx(5)


def test_a_lane_does_not_run_into_what_it_leads_away_from():
    assert BENT.runs_into(0.5 + 0.2j, clearance=0.3)
    assert not BENT.runs_into(-0.2 + 0j, clearance=0.3)


def test_lanes_survive_a_note_far_from_the_worlds_origin():
    origin = 4e6 + 5e6j
    lane = Lane.along(RANK, [origin + 0.25, origin + 10])
    assert not lane.reaches_goal
    note = encode_lanes([lane, lane], origin)
    assert requests_a_lane(note) and not requests_a_lane(encode_lanes([], origin))
    assert decode_lanes(note, origin) == (lane, lane)


def test_a_malformed_note_has_no_lanes():
    note = encode_lanes([BENT], 0j)
    assert all(decode_lanes(note[:length], 0j) == () for length in range(len(note)))
    for points in [(), (complex("nan"),), (1e9 + 0j,)]:
        assert decode_lanes(encode_lanes([BENT, BENT._replace(points=points)], 0j), 0j) == ()


@pytest.mark.parametrize(
    ("goal", "under_way", "crowd"),
    [(0j, None, {1, 2, 3}), (0j, 2, {1}), (0j, 1, set()), (2j, None, set())],
)
def test_a_crowd_is_the_resting_robots_that_are_chained_to_a_goal(goal, under_way, crowd):
    xs = [-0.45, 0.0, 0.45, 0.9, 3.0]
    team = TeamState.of([Robot(f"r{row}", (x, 0, 0), 0.15) for row, x in enumerate(xs)])
    notes = [encode_lanes([], 0j) if row == under_way else b"" for row in range(len(xs))]
    assert crowd_on_goal(team, 0, goal, notes) == crowd

"""The paper's laws in N dimensions: against known answers, the planar code and bad input."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from benchmarks.nd import box, gaussian, least_gap, planar_errors, random_team, trial
from coverage_control import nd

CUBE = box(3)
PAIR = [[1, 1, 1], [4, 4, 4]]


def rise(team, track):
    """Return the cost's largest rise in one step, as a share of its whole fall."""
    costs = [team.cost(positions) for positions in track]
    assert costs[-1] < costs[0]
    return np.diff(costs).max() / (costs[0] - costs[-1])


@pytest.mark.parametrize("law", ["active", "constrained", "centroid"])
@pytest.mark.parametrize(("std", "tolerance"), [(None, 1e-6), (2.0, 1e-3), (0.3, 1e-3)])
def test_two_dimensions_match_the_planar_code(law, std, tolerance):
    assert np.max([planar_errors(seed, std, law) for seed in range(8)]) < tolerance


@pytest.mark.parametrize("dimensions", range(1, 7))
def test_one_robot_heads_for_the_middle_of_a_cube(dimensions):
    team = nd.Team(box(dimensions).tolist(), 0.2, 1.5)
    start = [[1] * dimensions]
    assert team.velocities(start) == pytest.approx(np.full((1, dimensions), 2))
    assert team.cost(start) == pytest.approx(6**dimensions * (dimensions * (3 + 4) - 1.5**2))


@pytest.mark.parametrize("dimensions", [1, 3, 4])
def test_a_gaussian_has_its_known_centroid_and_cost(dimensions):
    center = np.linspace(2.6, 3.3, dimensions)
    team = nd.Team(box(dimensions), 0.2, 0, density=gaussian(center, 0.5))
    start = np.ones((1, dimensions))
    mass = (2 * np.pi * 0.25) ** (dimensions / 2)
    assert team.velocities(start) == pytest.approx(center - start, abs=1e-3)
    expected = mass * (((center - start) ** 2).sum() + dimensions * 0.25)
    assert team.cost(start) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("noise", [0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-10])
@pytest.mark.parametrize("counts", [(4,), (3, 3), (5, 1, 1), (3, 3, 1), (3, 3, 3), (2, 2, 2, 2)])
def test_rows_and_grids_are_at_rest(counts, noise):
    spacing = 6 / np.array(counts)
    grid = (np.array(list(product(*map(range, counts)))) + 0.5) * spacing
    grid += noise * np.random.default_rng(0).normal(size=grid.shape)
    team = nd.Team(box(len(counts)), 0.2, 0)
    assert np.abs(team.velocities(grid)).max() < 1e-6
    assert team.cost(grid) == pytest.approx(6 ** len(counts) * (spacing**2).sum() / 12)


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_the_cells_of_a_circle_tile_a_diamond(dimensions):
    corners = 5 * np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    angles = np.arange(8) * np.pi / 4
    circle = np.zeros((8, dimensions))
    circle[:, :2] = 1.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    team = nd.Team(corners, 0.2, 0)
    track = team.run(circle, 2, period=0.5)
    assert least_gap(team, track) > 0.049
    for positions in track:
        # Raising every sensor radius from 0 to 1 lowers the cost by the cells' total volume.
        volume = team.cost(positions) - nd.Team(corners, 0.2, 1).cost(positions)
        assert volume == pytest.approx(ConvexHull(corners).volume)


@pytest.mark.parametrize("dimensions", [3, 4])
@pytest.mark.parametrize("seed", range(4))
def test_random_teams_keep_their_margins_and_lower_the_cost(dimensions, seed):
    gap, largest_rise = trial(seed, dimensions, duration=4, period=1)
    assert gap > 0.05 - 1e-9
    assert largest_rise < 1e-4


@pytest.mark.parametrize("law", ["active", "constrained", "centroid"])
def test_only_the_centroid_law_collides_at_a_hot_spot(law):
    team = nd.Team(CUBE, [0.9, 0.6, 0.7], 0, density=gaussian(np.full(3, 3.0), 0.5))
    track = team.run([[1, 1, 1], [5, 4, 1], [2, 5, 5]], 5, law, period=0.5)
    gap = least_gap(team, track)
    assert gap < -0.1 if law == "centroid" else gap == pytest.approx(0.1, abs=0.02)
    assert min(team.clearance(positions) for positions in track) == pytest.approx(gap)


def test_a_robot_with_no_sensor_cell_moves_only_under_active():
    team = nd.Team(CUBE, 0.2, [20, 0])
    start = [[1, 3, 3], [3, 3, 3]]
    assert not team.velocities(start, "constrained")[1].any()
    assert not team.velocities(start, "centroid")[1].any()
    assert team.velocities(start)[1] == pytest.approx([1, 0, 0])


def test_robots_in_one_point_share_the_room_under_centroid():
    velocities = nd.Team(CUBE, 0.2, 0).velocities(np.full((2, 3), 3), "centroid")
    assert velocities == pytest.approx(np.array([[-1.5, 0, 0], [1.5, 0, 0]]))


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_a_row_of_touching_robots_with_empty_free_cells_opens_up(dimensions):
    team = nd.Team(box(dimensions), 0.5, 0)
    start = np.full((4, dimensions), 0.5)
    start[:, 0] += np.arange(4)
    track = team.run(start, 10, period=1)
    assert min(team.clearance(positions) for positions in track) > -1e-9
    assert team.clearance(track[-1]) > 0.049


@pytest.mark.parametrize("seed", range(4))
def test_margins_that_cannot_be_kept_never_cause_an_overlap(seed):
    loose, start = random_team(seed, 3, 8)
    team = nd.Team(loose.corners, loose.body_radii, loose.sensor_radii, safety_margin=1.5)
    track = team.run(start, 4, period=1)
    assert least_gap(team, track) >= least_gap(team, track[:1]) - 1e-9
    assert np.abs(track[-1] - start).max() > 0.01


@pytest.mark.parametrize(("dimensions", "std"), [(2, 0.03), (3, 0.1)])
def test_a_narrow_gaussian_does_not_make_the_cost_rise(dimensions, std):
    center = np.linspace(2.2, 3.7, dimensions)
    team, start = random_team(1, dimensions, 4, gaussian(center, std))
    track = team.run(start, 4, period=0.5)
    assert rise(team, track) < 1e-3
    assert least_gap(team, track) > 0.049


def test_a_cell_with_no_mass_counts_as_uniform():
    team = nd.Team(CUBE, 0.2, 0, density=gaussian(np.full(3, -100.0), 0.1))
    assert team.velocities(PAIR) == pytest.approx(nd.Team(CUBE, 0.2, 0).velocities(PAIR))
    assert team.cost(PAIR) == 0


@pytest.mark.parametrize(("scale", "shift"), [(1e-4, 0), (1e4, 0), (1, 5e6)])
def test_the_rooms_size_and_place_do_not_matter(scale, shift):
    team, start = random_team(3, 3, 8)
    radii = (scale * team.body_radii, scale * team.sensor_radii)
    moved = nd.Team(scale * team.corners + shift, *radii, safety_margin=scale * 0.05)
    velocities = moved.velocities(scale * start + shift) / scale
    assert velocities == pytest.approx(team.velocities(start), abs=1e-6)


@pytest.mark.parametrize(("duration", "rows"), [(0, 1), (0.01, 2), (0.3, 4), (0.35, 5)])
def test_a_track_begins_with_the_start(duration, rows):
    track = nd.Team(CUBE, 0.2, 0).run(PAIR, duration)
    assert track.shape == (rows, 2, 3)
    assert track[0].tolist() == PAIR


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"corners": CUBE * [1, 1, 0]}, "flat"),
        ({"corners": CUBE[:3]}, "flat"),
        ({"corners": [0, 6]}, r"shape \(k, N\)"),
        ({"corners": [[0, 0], [1]]}, "rows of one length"),
        ({"corners": np.eye(51, 50)}, "50 dimensions"),
        ({"corners": CUBE * np.nan}, "corners must be finite"),
        ({"body_radii": -1}, "body_radii"),
        ({"body_radii": [0.1] * 3, "sensor_radii": [1, 1]}, "3 body_radii and 2 sensor_radii"),
        ({"sensor_radii": [1, 1, 1]}, r"shape \(3, 3\), not \(2, 3\)"),
        ({"safety_margin": -0.1}, "safety_margin"),
        ({"density": 1.0}, "must be a function"),
        ({"density": lambda points: points}, "one value for each point"),
        ({"density": lambda points: points[:, 0] - 3}, "0 or more, not -"),
        ({"density": lambda points: points[:, 0] * np.nan}, "not nan"),
        ({"positions": [1, 1, 1]}, r"shape \(n, 3\)"),
        ({"positions": [[1, 1, np.nan]]}, "positions must be finite"),
        ({"positions": [[1, 1, 1], [1.3, 1, 1]]}, "Robots 0 and 1 overlap by 0.1 m"),
        ({"positions": [[1, 1, 1], [3, 3, 5.9]]}, "Robot 1 overlaps a wall by 0.1 m"),
        ({"positions": [[1, 1, 7]]}, "Robot 0 is outside"),
        ({"law": "lloyd"}, "active, constrained, centroid"),
        ({"duration": -1}, "duration"),
        ({"duration": np.inf}, "duration"),
        ({"duration": 1e9}, "100,000 steps"),
        ({"period": 2}, "at most 1 s"),
    ],
)
def test_bad_input_is_refused(change, message):
    team = {"corners": CUBE, "body_radii": 0.2, "sensor_radii": 0}
    run = {"positions": PAIR, "duration": 0.1}
    for name, value in change.items():
        (run if name in ("positions", "duration", "law", "period") else team)[name] = value
    with pytest.raises(ValueError, match=message):
        nd.Team(**team).run(**run)


def test_the_example_in_the_manual_runs():
    manual = (Path(__file__).parents[1] / "docs" / "method.md").read_text(encoding="utf-8")
    names = {}
    exec(re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL)[0], names)
    assert names["track"].shape == (51, 3, 3)
    assert rise(names["team"], names["track"][::10]) < 1e-4

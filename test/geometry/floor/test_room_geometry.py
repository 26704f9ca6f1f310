"""Walking distances, ways for a body and separating planes, against shapely by brute force."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from floors import clutter, rectangle, two_rooms
from scipy.sparse.csgraph import dijkstra
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union
from shapely.prepared import prep

from benchmarks.teams import place_in
from coverage_control.arrays import to_pairs
from coverage_control.geometry.floor.corners import Corners
from coverage_control.geometry.floor.outline import Outline, floor_of
from coverage_control.geometry.floor.paths import NO_WAY, Atlas
from coverage_control.geometry.floor.planes import separating_planes
from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.polygons import clip


def places(floor, count, seed):
    rng = np.random.default_rng(seed)
    return np.array([complex(*place_in(rng, floor)) for _ in range(count)])


def brute_force(floor, points):
    """Return the distances between points, by trying every line between them and the vertices."""
    nodes = np.concatenate([points, Outline([floor]).start])
    free, lengths = prep(floor.buffer(1e-7)), np.zeros((len(nodes), len(nodes)))
    for i, j in combinations(range(len(nodes)), 2):
        if free.covers(LineString(to_pairs(nodes[[i, j]]))):
            lengths[i, j] = abs(nodes[i] - nodes[j])
    return dijkstra(lengths, directed=False)[: len(points), : len(points)]


def test_a_walk_round_a_corner_by_hand():
    floor = floor_of(rectangle(0, 0, 8, 8), [rectangle(0, 4, 4, 8)])
    walks = Atlas(Corners(Outline(floor)), np.array([7 + 8j - 1e-6j, 5 + 3j])).walks(1 + 3j)
    assert walks.distance == pytest.approx([10**0.5 + 5, 4], abs=1e-3)
    pulled_straight = (3 + 1j) / 10**0.5 * (10**0.5 + 5)
    assert walks.unfolded(np.arange(2)) == pytest.approx([pulled_straight, 4], abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_walks_are_the_shortest(seed):
    floor = floor_of(*clutter(seed))[0]
    points = places(floor, 20, seed)
    atlas = Atlas(Corners(Outline([floor])), points)
    found = np.array([atlas.walks(point).distance for point in points])
    assert found == pytest.approx(brute_force(floor, points), abs=1e-3)
    assert (found > np.abs(points - points[:, None]) + 0.01).any()


def test_no_way_leads_through_a_closed_wall():
    floor = floor_of(rectangle(0, 0, 8, 6), [rectangle(4, -1, 4.01, 7), rectangle(1, 1, 2, 2)])
    assert Atlas(Corners(Outline(floor)), np.array([4.1 + 3j])).walks(3.9 + 3j).distance >= NO_WAY


@pytest.mark.parametrize("seed", range(4))
def test_a_bodys_way_clears_the_walls_and_is_the_shortest_that_does(seed):
    survey = Survey(*clutter(seed), 200)
    walls = unary_union(survey.floor).boundary
    centers = max(
        getattr(s := survey.floor[0].buffer(-0.22, 3), "geoms", [s]), key=lambda p: p.area
    )
    points = places(centers, 5, seed)
    shortest = brute_force(centers, points)
    for i, j in combinations(range(len(points)), 2):
        start, within = survey.reach(0.2).enter(points[i])
        way = within.way(start, points[j])
        assert LineString(to_pairs(np.array(way))).distance(walls) >= 0.2
        assert sum(abs(b - a) for a, b in pairwise(way)) <= shortest[i, j] + 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_separating_planes_hold_no_wall_and_leave_a_body_its_place(seed):
    floor = floor_of(*clutter(seed))[0]
    points, radius = places(floor, 40, seed), 0.2
    planes = separating_planes(Outline([floor]), points, np.full(len(points), radius))
    regions, roomy = clip(*planes), prep(floor.buffer(1e-7))
    for row, point in enumerate(points):
        assert roomy.covers(Polygon(to_pairs(point + regions.vertices(row))))
        gap = floor.boundary.distance(Point(point.real, point.imag))
        assert planes.offsets[:, row].min() >= min(gap, radius) - 1e-6


def test_no_tile_reaches_through_a_thin_wall():
    survey = Survey(rectangle(0, 0, 8, 6), [rectangle(4.07, 0, 4.08, 5)], 300)
    tiles = survey.tiles
    own = tiles.centers[tiles.tile]
    low = np.maximum(tiles.dots.imag, own.imag) < 4.3
    assert ((tiles.dots.real < 4.07) == (own.real < 4.07))[low].all()
    assert len(tiles.dots) * tiles.dot_area == pytest.approx(48, rel=0.01)


@pytest.mark.parametrize(("radius", "area"), [(0.2, 46.92), (0.3, 23.4)])
def test_a_range_ends_at_a_door_that_is_too_narrow(radius, area):
    survey = Survey(*two_rooms(0.6).values(), 200)
    assert survey.reach(radius).enter(1 + 1j)[1].floor.area == pytest.approx(area, abs=0.15)

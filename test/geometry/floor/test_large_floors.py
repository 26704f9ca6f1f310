"""What keeps a large floor quick, and disks on a floor, against the slow and plain way."""

from itertools import combinations

import numpy as np
import pytest
from floors import clutter, rectangle, two_rooms
from scipy import ndimage
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box
from shapely.ops import unary_union
from shapely.prepared import prep
from test_room_geometry import brute_force, places

from coverage_control.arrays import to_pairs
from coverage_control.geometry.floor.corners import Corners
from coverage_control.geometry.floor.graph import Graph
from coverage_control.geometry.floor.outline import Outline, floor_of, offset, pieces_of, untouching
from coverage_control.geometry.floor.paths import NO_WAY, Atlas
from coverage_control.geometry.floor.smoothing import smoothed
from coverage_control.geometry.floor.survey import Survey
from coverage_control.geometry.floor.things import Things, ring_round
from coverage_control.scenario.maps.pixels import label, outlines


def cave(seed, side=60):
    """Return a floor of pixels, with many walls in line and many that touch at a corner."""
    random = np.random.default_rng(seed)
    free = ndimage.gaussian_filter(random.normal(size=(side, side)), 2.5) > -0.05
    free &= random.random(free.shape) > 0.04
    return max(outlines(label(free)[0]), key=lambda part: part.area)


def distances(outline, points):
    atlas = Atlas(Corners(outline), points)
    return np.array([atlas.walks(point).distance for point in points])


@pytest.mark.parametrize("share", [0.0, 0.3, 0.5, 0.6, 1.0])
def test_labels_and_outlines_of_pixels(share):
    mask = np.random.default_rng(0).random((23, 31)) < share
    assert (label(mask, diagonal=True)[0] == ndimage.label(mask, np.ones((3, 3)))[0]).all()
    labels, sizes = label(mask)
    assert (labels == ndimage.label(mask)[0]).all()
    parts = outlines(labels)
    assert all(part.is_valid for part in parts)
    assert [part.area for part in parts] == sizes[1:].tolist()
    pixels = unary_union([box(x, y, x + 1, y + 1) for y, x in np.argwhere(mask)])
    assert MultiPolygon(parts).symmetric_difference(pixels).area == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_view_has_what_no_wall_hides(seed):
    (floor,) = untouching([cave(seed)])
    found, points, free = Corners(Outline([floor])), places(floor, 40, seed), prep(floor)
    for eye in points[:10]:
        others = points[10:]
        truth = [free.covers(LineString(to_pairs([eye, point]))) for point in others]
        assert found.sight(eye).sees(others).tolist() == truth


@pytest.mark.parametrize(("seed", "most_tabled"), [(0, 0), (1, 0), (2, 1_000_000)])
def test_walks_among_pixels_are_the_shortest(seed, most_tabled, monkeypatch):
    monkeypatch.setattr("coverage_control.geometry.floor.paths._MOST_TABLED", most_tabled)
    (floor,) = untouching([cave(seed, 20).buffer(-1e-3, join_style=2)])
    points = places(floor, 15, seed)
    assert distances(Outline([floor]), points) == pytest.approx(
        brute_force(floor, points), abs=1e-3
    )


@pytest.mark.parametrize("count", [0, 1, 40])
def test_near_finds_every_edge_within_the_distance_nearest_first(count):
    floor = cave(0, 20)
    outline = Outline([floor])
    points = places(floor, 40, 0)[:count]
    rows, edges, feet = outline.near(points, 3.0)
    lines = [LineString(to_pairs(ends)) for ends in zip(outline.start, outline.end)]
    expected = sorted(
        (row, distance)
        for row, pair in enumerate(to_pairs(points))
        for line in lines
        if (distance := line.distance(Point(pair))) < 3.0
    )
    assert rows.tolist() == [row for row, _ in expected]
    assert np.abs(feet) == pytest.approx([distance for _, distance in expected])
    assert feet == pytest.approx(outline.feet(points[rows], edges))


def test_an_outline_holds_what_its_kept_vertices_enclose():
    outline = Outline(floor_of(rectangle(0, 0, 6, 6), [rectangle(1, 1, 3, 3)]))
    points = np.array([2 + 2j, 5 + 5j, 7 + 5j])
    assert outline.holds(points).tolist() == [False, True, False]
    assert outline.keeping(outline.ring == 0).holds(points).tolist() == [True, True, False]
    assert not Outline([]).holds(points).any()


def test_an_edge_that_is_listed_twice_keeps_its_length():
    graph = Graph(4, np.array([[0, 1, 1], [1, 0, 2]]), np.array([1.0, 1.0, 2.0]))
    assert graph.distances(np.array([0]), np.array([0.5])).tolist() == [0.5, 1.5, 3.5, np.inf]


def test_no_walk_leads_between_obstacles_that_touch_at_a_corner():
    floor = floor_of(rectangle(0, 0, 6, 6), [rectangle(1, 1, 3, 3), rectangle(3, 3, 5, 5)])
    found = distances(Outline(floor), np.array([2.9 + 3.1j, 3.1 + 2.9j]))
    assert found[0, 1] == pytest.approx(4 + 2 * abs(1.9 + 0.1j), abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_smoothing_takes_only_a_little_wall_and_never_cuts_through(seed):
    (floor,) = untouching([cave(seed)])
    exact = Outline([floor])
    smooth = smoothed(exact, 1.0)
    shell, *holes = np.split(to_pairs(smooth.start), np.flatnonzero(np.diff(smooth.ring)) + 1)
    grown = Polygon(shell, holes)
    assert grown.is_valid
    assert floor.difference(grown).area < 1e-9
    assert grown.difference(floor.buffer(1.01)).area == 0
    assert len(smooth.start) < 0.6 * len(exact.start)
    points = places(floor, 30, seed)
    shorter = distances(exact, points) - distances(smooth, points)
    assert shorter.min() > -1e-3
    assert shorter.max() < 3


@pytest.mark.parametrize("seed", range(4))
def test_disks_mend_walks_as_if_they_had_always_stood_there(seed):
    floor = floor_of(*clutter(seed))[0]
    disks = Things.of([ring_round(center, 0.4) for center in places(floor, 4, seed + 10).tolist()])
    left = pieces_of(floor.difference(disks.shape))[0]
    points, bare = places(left, 15, seed), Corners(Outline([floor]))
    atlas = Atlas(bare, points).among(bare.among(disks))
    found = np.array([atlas.walks(point).distance for point in points])
    assert found == pytest.approx(brute_force(left, points), abs=0.02)
    assert (found > distances(Outline([floor]), points) + 0.05).any()


@pytest.mark.parametrize("seed", range(4))
def test_a_bodys_way_clears_the_disks(seed):
    survey = Survey(*clutter(seed), 200)
    centers = places(survey.floor[0], 3, seed + 10)
    solid = unary_union(
        [survey.floor[0].boundary, *(Point(*at).buffer(0.3) for at in to_pairs(centers))]
    )
    reach = survey.around((center, 0.3) for center in centers.tolist()).reach(0.15)
    for a, b in combinations(places(survey.floor[0], 8, seed).tolist(), 2):
        start, within = reach.enter(a)
        way = within.way(start, within.nearest(b))
        assert LineString(to_pairs(np.array(way))).distance(solid) >= 0.15


def test_a_disk_in_a_door_shuts_it_though_a_point_could_pass():
    survey = Survey(*two_rooms(0.7).values(), 500)
    shut, x = survey.around([(4 + 3j, 0.12)]), survey.tiles.centers.real
    assert shut is survey.around([(4.003 + 3j, 0.12)])
    assert survey.around([]) is survey
    assert shut.tiles is survey.tiles
    assert ((shut.walks(1 + 1j).distance >= NO_WAY) == (x > 4))[abs(x - 4) > 0.2].all()
    assert (survey.around([(4 + 3j, 0.12)], gap=0).walks(1 + 1j).distance < 10)[x > 4.2].all()
    for start in (1 + 1j, 7 + 1j):
        within = shut.reach(0.17).enter(start)[1]
        assert (within.covers == ((x < 4) == (start.real < 4)))[abs(x - 4) > 0.2].all()
        assert within.floor.area == pytest.approx(23.4, abs=0.2)


@pytest.mark.parametrize("distance", [-0.7, 0.3])
def test_offsetting_ring_by_ring_is_offsetting_the_whole(distance, monkeypatch):
    monkeypatch.setattr("coverage_control.geometry.floor.outline._MOST_HOLES", 0)
    found = MultiPolygon(offset(cave(0), distance, 3))
    assert found.symmetric_difference(cave(0).buffer(distance, 3)).area < 1e-6

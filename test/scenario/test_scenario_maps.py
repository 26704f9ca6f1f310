"""Nav2 maps become polygons that hold the floor and nothing else."""

import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy import ndimage
from shapely.geometry import Point, Polygon, box
from shapely.ops import unary_union

from coverage_control.scenario import ScenarioError, ScenarioWarning, Workspace, scenario_from_dict

PUBLIC_MAPS = Path(__file__).resolve().parents[3] / "shared" / "maps"
FREE, UNKNOWN, WALL = 254, 205, 0
L_ROOM = Workspace(
    ((0.5, 0.5), (5.5, 0.5), (5.5, 2.5), (3.5, 2.5), (3.5, 4.5), (0.5, 4.5)),
    (((2, 1.5), (2.5, 1.5), (2.5, 2), (2, 2)),),
)


def l_room():
    """Return `L_ROOM` in pixels of 1/8 m, bottom row first. Its corner is unknown, with no wall."""
    grey = np.full((40, 48), WALL, np.uint8)
    grey[4:36, 4:44] = FREE
    grey[20:, 28:] = UNKNOWN
    grey[12:16, 16:20] = WALL
    return grey


def room_of(path, poses=((1, 1),), radius=0.1, **keys):
    robots = [{"name": f"r{n}", "pose": at, "body_radius": radius} for n, at in enumerate(poses)]
    return scenario_from_dict({"workspace": {"map": path} | keys, "robots": robots}).workspace


def shape_of(room):
    return Polygon(room.boundary, room.obstacles)


def blocked(mask, resolution, x=0.0, y=0.0):
    """Return the masked pixels as squares."""
    corners = np.argwhere(mask) * resolution
    return unary_union(
        [box(x + a, y + b, x + a + resolution, y + b + resolution) for b, a in corners]
    )


@pytest.fixture
def save(tmp_path):
    def run(pixels, image="my room.pgm", **keys):
        Image.fromarray(np.ascontiguousarray(pixels[::-1])).save(tmp_path / image)
        keys = {
            "image": image,
            "resolution": 0.125,
            "origin": [0, 0, 0],
            "free_thresh": 0.25,
        } | keys
        (tmp_path / "my room.yaml").write_text(yaml.safe_dump(keys))
        return tmp_path / "my room.yaml"

    return run


def test_every_format_and_mode_gives_the_same_room(save):
    grey = l_room()
    assert room_of(save(grey)) == L_ROOM
    assert room_of(save(grey, free_thresh=0.196)) == L_ROOM
    assert room_of(save(grey, "a.png")) == L_ROOM
    assert room_of(save(np.dstack([grey] * 3), "a.png")) == L_ROOM
    assert room_of(save(grey.astype(np.uint16) * 257, "a.png")) == L_ROOM
    assert room_of(save(255 - grey, negate=1)) == room_of(save(255 - grey, negate=True)) == L_ROOM
    raw = np.select([grey == FREE, grey == WALL], [0, 100], 255).astype(np.uint8)
    assert room_of(save(raw, mode="raw")) == L_ROOM
    scaled = np.dstack([np.where(grey == WALL, 128, 255), np.where(grey == UNKNOWN, 0, 255)])
    assert room_of(save(scaled.astype(np.uint8), "a.png", mode="scale")) == L_ROOM


def test_a_turned_origin(save):
    room = room_of(save(l_room(), origin=[10, 20, math.pi / 2]), [(9, 21)])
    expected = Polygon([(10 - y, 20 + x) for x, y in L_ROOM.boundary])
    assert Polygon(room.boundary).symmetric_difference(expected).area < 1e-9
    assert Polygon(room.obstacles[0]).contains(Point(8.25, 22.25))


def test_speckle(save):
    grey = np.kron(l_room(), np.ones((4, 4), np.uint8))
    grey[30, 100], grey[50, 120], grey[140, 170] = UNKNOWN, WALL, FREE
    grey[:16, 60] = FREE  # a beam that leaked through the wall
    path = save(grey, resolution=0.125 / 4)
    kept = room_of(path)
    assert kept.boundary == L_ROOM.boundary
    assert [Polygon(ring).area for ring in kept.obstacles] == [0.25, (0.125 / 4) ** 2]
    assert room_of(path, speckle=0.001) == L_ROOM


def test_the_room_is_where_the_robots_stand(save):
    grey = l_room()
    grey[:, 32] = WALL
    path = save(grey)
    assert shape_of(room_of(path, [(5, 1)])).bounds == (4.125, 0.5, 5.5, 2.5)
    with pytest.raises(ScenarioError) as caught:
        room_of(path, [(1, 1), (1, 2), (5, 1), (5, 4), (2.2, 1.7), (-1, 1), (0.56, 3)])
    for cause in [
        "(r2) stands in free space that is walled off from r0",
        "(r3) stands in unknown space",
        "(r4) stands in an obstacle",
        "(r5) stands outside the map. Move it onto the floor, within x = 0.50 to 4.00",
        "(r6) overlaps a wall on the map by 0.04 m",
    ]:
        assert cause in str(caught.value)


def test_simplifying_does_not_cost_a_robot_its_place(save):
    grey = l_room()
    grey[3, 20:28] = FREE
    path, body = save(grey), Point(3, 0.48).buffer(0.1)
    assert not shape_of(room_of(path, tolerance=0.2)).covers(body)
    assert shape_of(room_of(path, [(3, 0.48)], tolerance=0.2)).covers(body)


@pytest.mark.parametrize("seed", range(8))
def test_simplifying_never_makes_an_obstacle_smaller(save, seed):
    random = np.random.default_rng(seed)
    free = ndimage.gaussian_filter(random.normal(size=(70, 70)), 2 + seed % 3) > -0.04
    free &= random.random(free.shape) > 0.01
    free[12:28, 12:28] = True
    path = save(free.astype(np.uint8) * FREE, resolution=0.05)
    simple = shape_of(room_of(path, tolerance=[0.1, 0.3][seed % 2]))
    exact = shape_of(room_of(path, tolerance=0))
    assert simple.is_valid
    assert simple.intersection(blocked(~free, 0.05)).area < 1e-9
    assert box(0, 0, 3.5, 3.5).buffer(1e-9).covers(simple)
    assert len(simple.exterior.coords) < len(exact.exterior.coords)


@pytest.mark.parametrize(
    ("name", "start", "vertices"), [("depot", (0, 0), 400), ("tb3_sandbox", (-2, -0.5), 100)]
)
def test_public_maps(name, start, vertices):
    path = PUBLIC_MAPS / f"{name}.yaml"
    if not path.exists():
        pytest.skip(f"the public Nav2 maps are not in {PUBLIC_MAPS}")
    room = room_of(path, [start])
    shape = shape_of(room)
    assert shape.is_valid
    assert len(room.boundary) + sum(map(len, room.obstacles)) <= vertices
    x, y, _ = yaml.safe_load(path.read_text())["origin"]
    grey = np.asarray(Image.open(path.with_suffix(".pgm")))[::-1]
    assert shape.intersection(blocked(grey == WALL, 0.05, x, y)).area < 1e-9
    labels, _ = ndimage.label(grey > UNKNOWN)
    floor = (labels == labels[int((start[1] - y) / 0.05), int((start[0] - x) / 0.05)]).sum()
    assert 0.93 < shape.area / (floor * 0.05**2) <= 1


def test_memory_grows_no_faster_than_the_pixels(save):
    def peak(zoom):
        path = save(np.kron(l_room(), np.ones((zoom, zoom), np.uint8)), resolution=0.125 / zoom)
        tracemalloc.start()
        try:
            assert shape_of(room_of(path)).area == pytest.approx(shape_of(L_ROOM).area)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(32) < 11 * peak(10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": 0}, r"my room.yaml:\d: resolution must be positive"),
        ({"mode": "binary"}, "mode cannot be 'binary'"),
        ({"origin": None}, "origin is missing"),
        ({"free_thresh": 0.9}, "free_thresh is above the occupied_thresh"),
    ],
)
def test_bad_keys(save, keys, message):
    with pytest.raises(ScenarioError, match=message):
        room_of(save(l_room(), **keys))


def test_a_map_may_have_other_keys(save):
    with pytest.warns(ScenarioWarning, match="negat is ignored. Did you mean negate?") as caught:
        assert room_of(save(l_room(), negat=1, building="east")) == L_ROOM
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"P5\n8000 8000\n255\n", "limit of 50,000,000 pixels"),
        (b"P5\n90000 90000\n255\n", "limit of 50,000,000 pixels"),
        (b"P5\n40 40\n255\nshort", "is damaged"),
        (b"P5\n1 1\n255\n\0", "has no free space"),
        (b"", "is not a PGM"),
    ],
)
def test_bad_images(save, content, message):
    path = save(l_room())
    path.with_suffix(".pgm").write_bytes(content)
    with pytest.raises(ScenarioError, match=message):
        room_of(path)


@pytest.mark.parametrize(("side", "limit"), [(400, "7,000 obstacles"), (1000, "pixel corners")])
def test_a_map_of_noise_is_refused(save, side, limit):
    grey = np.full((side, side), FREE, np.uint8)
    grey[::4, ::4] = WALL
    with pytest.raises(ScenarioError, match=limit):
        room_of(save(grey), [(1.3, 1.3)])

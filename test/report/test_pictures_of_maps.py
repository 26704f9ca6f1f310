"""What goes wrong only on a floor with walls, on a large one, or in a long run."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox
from PIL import Image
from shapely.geometry import LineString, Point, Polygon

import coverage_control as cc
from coverage_control.report.animation import frame_steps
from coverage_control.report.pictures import save_animation
from coverage_control.scene.colors import robot_color
from coverage_control.scene.robots import Portrait
from coverage_control.scene.shares import shared_floor
from coverage_control.simulation.snapshot import Onlooker


def hall(width, places, walls=(), **robot):
    room = {"boundary": [[0, 0], [width, 0], [width, width / 2], [0, width / 2]]}
    robots = [{"pose": [x, y, 0], "model": "burger", **robot} for x, y in places]
    for index, each in enumerate(robots):
        each["name"] = f"robot{index}"
    spot = {"center": [width / 2, width / 4], "std": width / 5}
    return cc.scenario_from_dict(
        {
            "workspace": {**room, "obstacles": list(walls)},
            "density": {"gaussians": [spot]},
            "robots": robots,
        }
    )


def starts(scenario):
    return np.array([robot.pose for robot in scenario.robots], float)


def test_on_a_large_floor_bodies_can_be_seen_and_no_label_hides_one():
    scenario = hall(60, [(20 + 0.9 * (i % 2), 10 + 0.9 * (i // 2)) for i in range(6)])
    figure = cc.plot(cc.simulate(scenario, 0))
    renderer = FigureCanvasAgg(figure).get_renderer()
    axes = figure.axes[0]
    figure.draw(renderer)
    (layer,) = (each for each in axes.collections if each.get_label() == "bodies")
    bodies = [path.get_extents(axes.transData) for path in layer.get_paths()]
    labels = [Bbox(text.get_window_extent(renderer)).padded(-1) for text in axes.texts]
    assert len(labels) >= 4
    assert min(body.width for body in bodies) > 6
    assert not any(label.overlaps(body) for label in labels for body in bodies)
    assert not any(one.overlaps(other) for one, other in combinations(labels, 2))


def test_a_border_among_walls_is_one_line():
    scenario = hall(12, [(3, 2.1), (9, 3.9)], [[[1, 4], [2, 4], [2, 5]]])
    floor = shared_floor(Onlooker(scenario).shares(starts(scenario), 0.0, None, None))
    (line,) = floor.shapes[-1].parts
    bisector = LineString([(6.9, 0), (5.1, 6)])
    assert LineString(line).hausdorff_distance(bisector) < 0.15
    assert floor.neighbors == {0: [1], 1: [0]}


def test_the_cells_of_a_large_team_are_those_of_each_robot():
    places = np.random.default_rng(0).uniform(0, 0.5, (60, 2)) + [
        (1 + i % 10, 1 + i // 10) for i in range(60)
    ]
    scenario = hall(16, places.tolist())
    onlooker = Onlooker(scenario)
    floor = shared_floor(onlooker.shares(starts(scenario), 0.0, None, None))
    for row, (shape, cells) in enumerate(zip(floor.shapes, onlooker.cells())):
        assert Polygon(shape.parts[0]).symmetric_difference(Polygon(cells.sensor[0])).area < 1e-9
        assert set(floor.neighbors[row]) == set(cells.neighbors)


def test_a_sensor_range_ends_at_a_wall():
    scenario = hall(12, [(5, 3)], [[[6, 2], [6.1, 2], [6.1, 4], [6, 4]]], sensor_range=2.5)
    (shape,) = Portrait(scenario, 0).sight(starts(scenario), 0.0)
    seen = Polygon(shape.parts[0])
    places = [(5.9, 3), (2.6, 3), (6.3, 3), (2.4, 3)]
    assert [seen.contains(Point(place)) for place in places] == [True, True, False, False]


def test_small_robots_keep_their_colors_in_every_frame(tmp_path):
    scenario = hall(
        60, [(5 + 4 * i, 5 + i) for i in range(12)], drive="holonomic", model=None, body_radius=0.1
    )
    save_animation(cc.simulate(scenario, 0.3), tmp_path / "a.gif")
    own = {tuple(round(255 * part) for part in robot_color(row)) for row in range(12)}
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames > 2
        for frame in range(animation.n_frames):
            animation.seek(frame)
            assert own <= {color for _, color in animation.convert("RGB").getcolors(1000)}


@pytest.mark.parametrize(("seconds", "frames"), [(2, 21), (8, 81), (64, 161), (28_800, 400)])
def test_a_longer_run_has_more_frames(seconds, frames):
    assert len(frame_steps(np.linspace(0, seconds, 20 * seconds + 1))) == frames

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from coverage_control.report.pictures import plot, save_animation, save_png
from coverage_control.scenario.model import Workspace
from coverage_control.scene.colors import robot_color


def colors_at(run, points, path):
    figure = plot(run)
    save_png(figure, path)
    with Image.open(path) as picture:
        pixels = figure.axes[0].transData.transform(points)
        return np.array([picture.getpixel((int(x), int(picture.height - y))) for x, y in pixels])


def test_bodies_and_density_are_drawn_where_they_are(scripted_run, tmp_path):
    points = [(2, 1.8), (4, 1.8), (2, 1.7), (5, 3), (5, 0.5)]
    first, second, beside, hot, cold = colors_at(scripted_run(), points, tmp_path / "a.png") / 255
    assert first == pytest.approx(robot_color(0), abs=0.1)
    assert second == pytest.approx(robot_color(1), abs=0.1)
    assert min(beside.min(), cold.min()) > 0.8
    assert hot[2] < 0.3


def test_obstacles_are_solid_and_the_outside_is_blank(scripted_run, tmp_path):
    room = Workspace(
        boundary=((0, 0), (6, 0), (6, 2.6), (4.6, 2.6), (4.6, 4), (0, 4)),
        obstacles=(((1, 3), (2, 3), (2, 3.6), (1, 3.6)),),
        unmapped=(((3, 0.4), (4, 0.4), (4, 1), (3, 1)),),
    )
    run = scripted_run()
    run = replace(run, scenario=replace(run.scenario, workspace=room))
    solid, outside = colors_at(run, [(1.5, 3.3), (5.1, 3.1)], tmp_path / "a.png")
    assert solid.max() < 140
    assert outside.min() == 255


def test_a_run_of_one_step_can_be_drawn(scripted_run, tmp_path):
    run = scripted_run(seconds=0)
    assert colors_at(run, [(1, 1.8)], tmp_path / "a.png")[0, 0] < 80
    save_animation(run, tmp_path / "a.gif")


def test_the_animation_has_a_frame_for_each_of_a_few_steps(scripted_run, tmp_path):
    save_animation(scripted_run(to=3.6, seconds=1.5), tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == 4


def test_every_robot_has_a_color_of_its_own():
    colors = [robot_color(index) for index in range(1000)]
    assert len(set(colors)) == 1000
    assert 0 <= np.min(colors) <= np.max(colors) <= 1

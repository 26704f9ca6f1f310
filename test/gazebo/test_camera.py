import sys

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from coverage_control.gazebo import camera
from coverage_control.scenario import load_scenario


@pytest.mark.parametrize("name", ["turtlebots", "office"])
def test_the_whole_room_is_in_view_with_x_to_the_right(name):
    room = load_scenario(name).workspace
    pose = yaml.safe_load(camera.overview(room))["pose"]
    eye = [pose["position"][axis] for axis in "xyz"]
    turn = Rotation.from_quat([pose["orientation"][axis] for axis in "xyzw"])
    corners = np.c_[room.boundary, np.zeros(len(room.boundary))]
    ahead, left, up = turn.inv().apply(corners - eye).T
    assert 0.5 < np.max(np.abs(left) / ahead) < 1
    assert np.max(np.abs(up) / ahead) < 0.8
    assert turn.apply([0, -1, 0]) == pytest.approx([1, 0, 0], abs=1e-5)


def test_the_window_is_asked_until_it_answers(tmp_path):
    calls = tmp_path / "calls"
    calls.write_text("")
    script = "import sys; f = open(sys.argv[1], 'a'); print('data: true' * f.tell()); f.write('x')"
    camera.insist([sys.executable, "-c", script, str(calls)])
    assert calls.read_text() == "xx"

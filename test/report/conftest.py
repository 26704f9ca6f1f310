import numpy as np
import pytest

from coverage_control.geometry.density.terms import Density, Gaussian
from coverage_control.scenario.model import Robot, Scenario, Workspace
from coverage_control.simulation.recorder import Recorder
from coverage_control.status import SETTLED, Status


@pytest.fixture
def scripted_run():
    """Make a run in which the first of two robots drives from x = 1 to `to` in 1 s, and rests."""

    def make(to=2.0, seconds=3.5, names=("a", "b"), statuses=None, **finish):
        scenario = Scenario(
            Workspace(((0, 0), (6, 0), (6, 4), (0, 4))),
            (Robot(names[0], (1, 2, 0), 0.25), Robot(names[1], (4, 2, 1), 0.25)),
            Density(gaussians=(Gaussian((5, 3)),)),
        )
        recorder = Recorder(scenario, lambda poses, time: 10 - poses[0, 0])
        for time in np.arange(round(2 * seconds) + 1) / 2:
            poses = [(1 + (to - 1) * min(time, 1), 2, 0), (4, 2, 1)]
            recorder.record(time, poses, statuses or [Status(SETTLED)] * 2)
        return recorder.finish(**finish)

    return make

"""Floor that nobody can reach is measured, and named by `inspect` and by a run."""

import json

import pytest
from floors import rectangle, robot, team, two_rooms

from coverage_control import load_scenario, simulate, verdict
from coverage_control.cli.main import main
from coverage_control.report.stored import summary_of
from coverage_control.simulation.unreachable import unreachable

WIDE = {"body_radius": 0.45}


@pytest.mark.parametrize("name", ["demo", "l_room", "u_room", "two_rooms", "table"])
def test_corners_do_not_count(name):
    assert unreachable(load_scenario(name)) == (0, 0, ())


@pytest.mark.parametrize(
    ("robots", "area"),
    [
        ([robot(2, 3, **WIDE)], 23.5),
        ([robot(2, 3, **WIDE), robot(1, 1)], 0),
        ([robot(2, 3, **WIDE), robot(6, 3, **WIDE)], 0),
    ],
)
def test_it_depends_on_the_robots_widths_and_starts(robots, area):
    assert unreachable(team(two_rooms(0.8), *robots)).area == pytest.approx(area, abs=0.1)


def test_a_walled_off_part():
    room = {"boundary": rectangle(0, 0, 4, 2), "obstacles": [rectangle(2, 0, 3, 2)]}
    assert unreachable(team(room, robot(1, 1)))[:2] == pytest.approx((2, 1 / 3))


def test_a_run_says_so_if_its_robot_fits_nowhere():
    room = {"boundary": [[0, 0], [3, 0], [3, 0.26], [0.26, 0.26], [0.26, 3], [0, 3]]}
    run = simulate(team(room, robot(1, 0.13)), duration=0.2)
    assert "nobody can reach     1.49 square metres, 100.0% of the floor" in verdict(run)
    assert summary_of(run)["unreachable_area"] == pytest.approx(1.4924)


def test_inspect_finds_the_offices_store_room(capsys):
    assert main(["inspect", "office"]) == 0
    assert "of the floor, within x = 9.2 to 10.8, y = 4.9 to 7.0." in capsys.readouterr().out
    assert main(["inspect", "office", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["unreachable_area"] == pytest.approx(1.6 * 1.9, abs=0.15)
    assert len(found["unreachable"]) == 1

import ast
import inspect
import math
from itertools import pairwise

import numpy as np
import pytest
from shapely.geometry import MultiLineString, MultiPoint

from coverage_control.scenario.model import Robot, Scenario, Workspace
from coverage_control.simulation import collisions, contact_geometry, passing, passing_contacts
from coverage_control.simulation.bodies import Bodies
from coverage_control.simulation.collisions import CollisionChecker

ROOM = ((-20, -20), (20, -20), (20, 20), (-20, 20))
BOX = ((-1, -1), (1, -1), (1, 1), (-1, 1))


def judge(frames, radius=0.1, **room):
    robots = tuple(Robot(f"r{i}", pose, radius) for i, pose in enumerate(frames[0]))
    checker = CollisionChecker(Scenario(Workspace(ROOM, **room), robots))
    for time, poses in enumerate(frames):
        checker.observe(time, np.array(poses, dtype=float))
    return checker


def episodes(checker):
    return [(contact.time, contact.robot, contact.other) for contact in checker.contacts]


def test_fast_disks_that_swap_places_in_one_step_have_touched():
    checker = judge([[(-9, 0, 0), (9, 0.15, 0)], [(9, 0, 0), (-9, 0.15, 0)]])
    assert episodes(checker) == [(1, "r0", "r1")]
    assert checker.min_clearance == pytest.approx(-0.05)
    assert checker.clearance > 10


def test_paths_that_cross_at_different_times_are_no_contact():
    assert not judge([[(-1, 0, 0), (0, -9, 0)], [(9, 0, 0), (0, 1, 0)]]).contacts


@pytest.mark.parametrize(("y", "touched"), [(1 - math.sqrt(2), True), (0.0, False)])
def test_the_arc_counts_and_not_its_chord(y, touched):
    frames = [[(-1, 0, -math.pi / 4), (0, y, 0)], [(1, 0, math.pi / 4), (0, y, 0)]]
    assert bool(judge(frames).contacts) == touched


def test_a_long_contact_is_one_episode_and_a_new_one_is_another():
    checker = judge([[(0, 0, 0), (x, 0, 0)] for x in (1, 0.19, 0.1, 0.15, 0.3, 0.3, 0.19)])
    assert episodes(checker) == [(1, "r0", "r1"), (6, "r0", "r1")]
    assert [contact.depth for contact in checker.contacts] == pytest.approx([0.1, 0.01])


def test_bodies_that_just_meet_have_not_collided():
    assert not judge([[(0.1, 0, 0), (0.3, 0, 0)]] * 2).contacts


@pytest.mark.parametrize(
    ("room", "name"), [("obstacles", "obstacle 0"), ("unmapped", "unmapped obstacle 0")]
)
def test_a_jump_through_an_obstacle(room, name):
    assert episodes(judge([[(-5, 0.3, 0)], [(5, 0.3, 0)]], **{room: (BOX,)})) == [(1, "r0", name)]


def test_a_stay_outside_the_room_is_one_episode():
    checker = judge([[(x, 1, 0)] for x in (19, 25, 26, 19, 18)])
    assert episodes(checker) == [(1, "r0", "the wall")]


def test_a_start_inside_an_obstacle():
    checker = judge([[(0, 0, 0)]] * 3, obstacles=(BOX,))
    assert episodes(checker) == [(0, "r0", "obstacle 0")]
    assert checker.min_clearance < 0


@pytest.mark.parametrize("seed", range(8))
def test_clearance_matches_dense_sampling(seed):
    rng = np.random.default_rng(seed)
    count, speed = int(rng.integers(1, 9)), rng.choice([0.5, 3.0])
    places = rng.uniform(2, 14, (count, 2)) * rng.choice([-1, 1], (count, 2))
    radii = rng.uniform(0.05, 0.6, count)
    robots = tuple(Robot(f"r{i}", (*places[i], i), radii[i]) for i in range(count))
    checker = CollisionChecker(Scenario(Workspace(ROOM, (BOX,)), robots))
    walls = MultiLineString([(*ring, ring[0]) for ring in (ROOM, BOX)])
    bodies, least = Bodies(robots, None), math.inf
    for step in range(12):
        checker.observe(step, bodies.poses)
        bodies.command(slice(None), rng.uniform(-1, 1, (count, 3)) * (speed, 0, 3), 0)
        track = [bodies.poses[:, :2]]
        for _ in range(100 if step < 11 else 0):
            bodies.advance(0, 0.01)
            track.append(bodies.poses[:, :2])
        track = np.array(track)
        gaps = np.linalg.norm(track[:, :, None] - track[:, None], axis=-1) - radii - radii[:, None]
        gaps[:, range(count), range(count)] = [
            MultiPoint(track[:, i].tolist()).distance(walls) - radii[i] for i in range(count)
        ]
        least = min(least, gaps.min())
    assert checker.clearance == pytest.approx(gaps.min())
    assert least - speed / 100 <= checker.min_clearance <= least + 1e-6
    assert bool(checker.contacts) == (checker.min_clearance < 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_pairs_that_are_not_swept_hold_no_smaller_gap(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    places = [(1.5 * np.cos(angle), 1.5 * np.sin(angle), 7 * rng.random()) for angle in range(6)]
    bodies = Bodies([Robot(f"r{i}", place, 0.1) for i, place in enumerate(places)], None)
    frames = [bodies.poses.tolist()]
    for _ in range(8):
        bodies.command(slice(None), rng.uniform(-1, 1, (6, 3)) * (0.2, 0, 3), 0)
        bodies.advance(0, 0.5)
        frames.append(bodies.poses.tolist())

    def clearances():
        return [judge(pair, obstacles=(BOX,)).min_clearance for pair in pairwise(frames)]

    quick = clearances()
    monkeypatch.setattr(
        CollisionChecker, "_lower_bounds", lambda self, arcs: np.full_like(self._pair_radii, -9)
    )
    assert quick == pytest.approx(clearances(), abs=2e-7)


def test_the_checker_shares_no_geometry_with_what_it_checks():
    modules = (collisions, contact_geometry, passing, passing_contacts)
    imported = set()
    for node in ast.walk(ast.parse("\n".join(map(inspect.getsource, modules)))):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
    imported -= {module.__name__ for module in modules}
    assert {name for name in imported if name.startswith(("coverage_control", "shapely"))} == {
        "coverage_control.arrays",
        "coverage_control.scenario.model",
    }

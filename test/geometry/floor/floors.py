"""Small rooms and teams that can be checked by hand."""

import numpy as np

from coverage_control.scenario import Scenario, scenario_from_dict


def rectangle(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def two_rooms(door):
    """Two rooms of 3.9 by 6 m. The wall between them is 0.2 m thick, with a door in its middle."""
    walls = [rectangle(3.9, 0, 4.1, 3 - door / 2), rectangle(3.9, 3 + door / 2, 4.1, 6)]
    return {"boundary": rectangle(0, 0, 8, 6), "obstacles": walls}


def robot(x, y, heading=0.0, **keys):
    """A Burger, unless it is given a body."""
    return {
        "pose": [x, y, heading],
        **({} if "body_radius" in keys else {"model": "burger"}),
        **keys,
    }


def team(workspace, *robots, **keys) -> Scenario:
    named = [{"name": f"r{number}", **entry} for number, entry in enumerate(robots, 1)]
    return scenario_from_dict({"workspace": workspace, "robots": named, **keys})


def hot_spot(x, y, std):
    return {"gaussians": [{"center": [x, y], "std": std}]}


def clutter(seed):
    """A 6 m square with eight random triangles, which may overlap each other and the walls."""
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 6, (8, 1, 2)) + rng.uniform(-0.9, 0.9, (8, 3, 2))
    return rectangle(0, 0, 6, 6), corners.tolist()

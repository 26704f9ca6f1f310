"""Batteries, chargers and the operator's orders."""

from shapely.geometry import Point

from benchmarks.scenarios.chance import Chance, Keys
from benchmarks.teams import floor_of, place_in
from coverage_control.geometry.floor.access import why_unreachable
from coverage_control.scenario import Robot, Scenario


def _reachable_place(chance: Chance, scenario: Scenario, robot: Robot) -> list[float]:
    """Return a place that a robot can get to by the map, or else its start."""
    floor = floor_of(scenario.workspace)
    radius = robot.body_radius + robot.margins[0]
    for _ in range(50):
        x, y = (round(part, 3) for part in place_in(chance.rng, floor))
        is_on_floor = floor.contains(Point(x, y))
        if is_on_floor and not why_unreachable(scenario.workspace, radius, robot.pose[:2], (x, y)):
            return [x, y]
    return list(robot.pose[:2])


def add_batteries(chance: Chance, scenario: Scenario, keys: Keys) -> None:
    """Give some robots a battery that needs a charger at once, and then lasts for the whole run."""
    users = [robot for robot in scenario.robots if robot.presence == "present"][
        : chance.whole(1, 3)
    ]
    keys["workspace"]["chargers"] = [
        [*_reachable_place(chance, scenario, robot), chance.number(-3.14, 3.14)]
        for robot in users[: chance.whole(1, 2)]
    ]
    names = {robot.name for robot in users}
    for entry in keys["robots"]:
        if entry["name"] in names:
            charge = chance.number(0.05, 0.08)
            entry["battery"] = {
                "endurance": 20_000,
                "charge_time": chance.whole(2, 15),
                "charge": charge,
                **chance.some_of(0.3, dock_reach=chance.number(0, 0.6)),
            }


def draw_orders(chance: Chance, scenario: Scenario, seconds: float) -> list[Keys]:
    """Return up to four orders. A closed zone always opens again."""
    orders = []
    for _ in range(chance.whole(1, 4)):
        robot = chance.one_of(scenario.robots)
        x, y = _reachable_place(chance, scenario, robot)
        at = chance.number(0, seconds * 2 / 3)
        until = {"until": round(at + chance.number(0.1, seconds / 3), 3)}
        half = chance.number(0.1, 1.5)
        corners = [
            [x - half, y - half],
            [x + half, y - half],
            [x + half, y + half],
            [x - half, y + half],
        ]
        zone = {"zone": chance.one_of(["ward", "spill"]), "vertices": corners}
        kinds = [
            {"send": robot.name, "to": [x, y], **chance.some_of(0.7, **until)},
            {**zone, "weight": chance.number(0, 20), **chance.some_of(0.7, **until)},
            {**zone, "closed": True, **until},
        ]
        orders.append({"at": at, **chance.one_of(kinds)})
    return orders

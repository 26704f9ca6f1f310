"""What happens during a shift: the blocks `people` and `orders`, batteries and chargers."""

import math
from collections.abc import Sequence

from coverage_control.geometry.floor.access import why_unreachable
from coverage_control.scenario import zones
from coverage_control.scenario.keys.shift import ORDER_KEYS, PERSON_KEYS
from coverage_control.scenario.model import Order, Person, Robot, Workspace
from coverage_control.scenario.sections.faults import read_span
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import COORDINATE, TIME, Field, Section
from coverage_control.scenario.validation.problems import quote, suggest
from coverage_control.scenario.validation.rings import read_ring

_KEYS_OF_THE_OTHER = {"send": ("vertices", "weight", "closed"), "zone": ("to",)}


def read_people(field: Field, robots: Sequence[Robot]) -> tuple[Person, ...]:
    """Return the people. None may start on a robot."""
    people = []
    for entry in field.one_or_more():
        section = entry.section(PERSON_KEYS)
        rows = section["path"].items()
        path = tuple(_waypoint(row) for row in rows)
        if not path:
            section["path"].error("needs at least one row, as in [[0, 1, 1], [20, 10, 1]].")
            continue
        for row, before, after in zip(rows[1:], path, path[1:]):
            if after[0] <= before[0]:
                row.error(f"is at {after[0]:g} s, which is not after the row before it.")
        person = Person(section.read("radius"), path)
        for robot in robots:
            if math.dist(path[0][1:], robot.pose[:2]) < person.radius + robot.body_radius:
                entry.error(f"starts on {robot.name}. Move one of them.")
        people.append(person)
    if people and (blind := [robot.name for robot in robots if robot.lidar is None]):
        field.warn(f"cannot be seen by {blind[0]}, which has no lidar and may run into them.")
    return tuple(people)


def _waypoint(row: Field) -> tuple[float, float, float]:
    time, x, y = row.numbers("[time, x, y]", TIME, COORDINATE, COORDINATE)
    return time, x, y


def read_orders(field: Field, robots: Sequence[Robot], workspace: Workspace) -> tuple[Order, ...]:
    """Return the orders in order of time, and in file order at equal times."""
    orders = []
    for entry in field.one_or_more():
        section = entry.section(ORDER_KEYS)
        if ("send" in section) == ("zone" in section):
            entry.error("needs either send or zone, as in {at: 60, send: r1, to: [8, 4]}.")
            continue
        kind = "send" if "send" in section else "zone"
        for key in filter(section.__contains__, _KEYS_OF_THE_OTHER[kind]):
            section[key].error(f"does not go with {kind}. Remove it.")
        is_send = kind == "send"
        orders.append(_read_send(section, robots, workspace) if is_send else _read_zone(section))
    return tuple(sorted(orders, key=lambda order: order.at))


def _read_send(section: Section, robots: Sequence[Robot], workspace: Workspace) -> Order:
    name = section["send"].text("a robot's name")
    place = section["to"].point()
    by_name = {robot.name: robot for robot in robots}
    if name and by_name and name not in by_name:
        hint = suggest(name, by_name)
        section["send"].error(f"names {quote(name)}, which is not in the team. {hint}")
    elif name in by_name and (cause := _why_not(workspace, by_name[name], place)):
        section["to"].error(f"{cause}, so {name} cannot be sent there.")
    return Order(*read_span(section), send=name, to=place)


def _read_zone(section: Section) -> Order:
    name = section["zone"].text("a name such as ward")
    if name and not zones.NAME.fullmatch(name):
        section["zone"].error(f"must have up to {limits.NAME_LENGTH} letters, digits and _.- only.")
    vertices = read_ring(section["vertices"])
    if len(vertices) > zones.MOST_CORNERS:
        section["vertices"].error(f"has over {zones.MOST_CORNERS} corners.")
    closed = section.read("closed")
    if closed == ("weight" in section):
        section.field.error("needs either a weight or closed: true.")
    weight = section.read("weight", 0.0)
    return Order(*read_span(section), zone=name, vertices=vertices, weight=weight, closed=closed)


def check_chargers(field: Field, robots: Sequence[Robot], workspace: Workspace) -> None:
    """Note a charger that no robot with a battery can reach, and a robot that can reach none."""
    users = [robot for robot in robots if robot.battery]
    served = set()
    for entry, charger in zip(field.items(), workspace.chargers):
        causes = {robot.name: _why_not(workspace, robot, charger[:2]) for robot in users}
        served |= {name for name, cause in causes.items() if cause is None}
        if causes and all(causes.values()):
            entry.error(
                f"{causes[users[0].name]}. Give the pose at which a robot stands to charge."
            )
    if stranded := [robot.name for robot in users if robot.name not in served]:
        field.warn(f"has none that {stranded[0]} can reach, so its battery will run flat.")


def _why_not(workspace: Workspace, robot: Robot, place: tuple[float, float]) -> str | None:
    """Return why a robot cannot get to a place. After a mistake in either, nothing is known."""
    radius = robot.body_radius + robot.margins[0]
    if not workspace.boundary or math.isnan(radius + sum(place) + sum(robot.pose)):
        return None
    return why_unreachable(workspace, radius, robot.pose[:2], place)

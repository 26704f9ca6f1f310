"""The shapes of the floor, and of all on it that is no robot."""

from collections.abc import Iterable

import numpy as np

from coverage_control.arrays import to_pairs
from coverage_control.scenario.model import Order, Scenario, Workspace
from coverage_control.scenario.zones import orders_at
from coverage_control.scene.layers import Shape
from coverage_control.simulation.passing import position_at
from coverage_control.simulation.run import Run
from coverage_control.simulation.unreachable import Unreachable


def lasting_shapes(workspace: Workspace) -> list[Shape]:
    """Return the walls, the obstacles, the keepout zones and the chargers."""
    rings = {
        "keepout": workspace.keepout,
        "obstacles": workspace.obstacles,
        "unmapped obstacles": workspace.unmapped,
        "workspace": (workspace.boundary,),
    }
    shapes = [Shape(layer, [ring]) for layer, some in rings.items() for ring in some]
    return shapes + [Shape("chargers", [[pose[:2]]]) for pose in workspace.chargers]


def out_of_reach_shapes(floor: Unreachable) -> list[Shape]:
    """Return the floor that no robot can get to."""
    return [Shape("out of reach", rings) for rings in floor.pieces]


def zone_shapes(orders: Iterable[Order]) -> list[Shape]:
    """Return the zones among some orders that hold, each with its name."""
    shapes = []
    for order in orders:
        if order.zone:
            layer = "closed zones" if order.closed else "weighted zones"
            shapes += [Shape(layer, [order.vertices]), _zone_name(order)]
    return shapes


def passing_shapes(scenario: Scenario, time: float) -> list[Shape]:
    """Return the people, and the things that come and go, as they are at a time."""
    things = [thing for thing in scenario.workspace.things if thing.at <= time < thing.until]
    return [Shape("unmapped obstacles", [thing.vertices]) for thing in things] + [
        Shape("people", [to_pairs(np.array([position_at(person, time)]))], radius=person.radius)
        for person in scenario.people
    ]


def other_times_shapes(scenario: Scenario, time: float) -> list[Shape]:
    """Return what a still picture adds: where people walk, and zones and things of other times."""
    shapes = [
        Shape("at other times", [thing.vertices])
        for thing in scenario.workspace.things
        if not thing.at <= time < thing.until
    ]
    # A zone that is ordered again and again is drawn once, and so is a leg that is walked often.
    zones = {(order.zone, order.vertices): order for order in scenario.orders if order.zone}
    for order in orders_at(scenario.orders, time):
        zones.pop((order.zone or "", order.vertices), None)
    for order in zones.values():
        shapes += [Shape("at other times", [order.vertices]), _zone_name(order)]
    for person in scenario.people:
        legs = {tuple(sorted((a[1:], b[1:]))) for a, b in zip(person.path, person.path[1:])}
        shapes.append(Shape("walks", sorted(legs)))
    return shapes


def contact_shapes(run: Run, time: float) -> list[Shape]:
    """Return a cross where each contact up to a time began."""
    rows = {name: row for row, name in enumerate(run.scenario.names)}
    shapes = []
    for contact in run.contacts:
        if contact.time <= time:
            then = run.poses[np.searchsorted(run.times, contact.time)]
            pair = [rows[contact.robot], rows.get(contact.other, rows[contact.robot])]
            shapes.append(Shape("contacts", [[then[pair, :2].mean(axis=0)]]))
    return shapes


def _zone_name(order: Order) -> Shape:
    return Shape("zone names", [[np.mean(order.vertices, axis=0)]], text=order.zone or "")

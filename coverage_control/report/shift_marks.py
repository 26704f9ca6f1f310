"""Draws what a building in use adds to a map: chargers, zones, timed things and people."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Polygon
from matplotlib.patheffects import withStroke

from coverage_control.report.floor import ALARM, CLOSED, INK, SOLID, plain
from coverage_control.scenario.model import Order, Person, Scenario
from coverage_control.scenario.zones import orders_at

_ZONE = "#b3620b"
_PERSON = "#f2c230"

_Style = dict[str, Any]
_CHARGER: _Style = {"marker": "P", "ms": 9, "mfc": "#5fe07a", "mec": INK, "mew": 0.7, "ls": ""}
_WEIGHTED_ZONE: _Style = {"fill": False, "edgecolor": _ZONE, "linewidth": 1.3}
_CLOSED_ZONE: _Style = {"facecolor": CLOSED, "edgecolor": ALARM, "hatch": "xx", "linewidth": 1.0}
_THING: _Style = {"facecolor": "white", "edgecolor": SOLID, "hatch": "////"}
_AT_OTHER_TIMES: _Style = {"fill": False, "hatch": None, "linestyle": "--", "linewidth": 1.0}
_WALK: _Style = {"color": INK, "linestyle": ":", "linewidth": 0.8}


def draw_marks(axes: Axes, scenario: Scenario, time: float) -> list[Artist]:
    """Draw them as they are at a time. A zone or a thing of another time is a dashed outline."""
    artists: list[Artist] = []
    for x, y, _ in scenario.workspace.chargers:
        artists += axes.plot(x, y, zorder=7.5, **_CHARGER)
    for thing in scenario.workspace.things:
        style = _THING if thing.at <= time < thing.until else _THING | _AT_OTHER_TIMES
        artists.append(axes.add_patch(Polygon(thing.vertices, zorder=4, **style)))
    holding = orders_at(scenario.orders, time)
    # A zone that is ordered again and again is drawn once, and as it holds if it does.
    zones = {(order.zone, order.vertices): order for order in (*scenario.orders, *holding)}
    for order in zones.values():
        if order.zone:
            artists += _zone(axes, order, order in holding)
    for person in scenario.people:
        artists += _person(axes, person, time)
    return artists


def legend_entries(scenario: Scenario) -> dict[str, Artist]:
    """Return a sample of each kind of mark that this scenario has, by its name."""
    entries: dict[str, Artist] = {}
    if scenario.workspace.chargers:
        entries["charger"] = Line2D([], [], **_CHARGER)
    if any(order.weight for order in scenario.orders):
        entries["weighted zone"] = Patch(**_WEIGHTED_ZONE)
    if any(order.closed for order in scenario.orders):
        entries["closed zone"] = Patch(**_CLOSED_ZONE)
    if scenario.workspace.things:
        entries["timed thing"] = Patch(**_THING)
    if scenario.workspace.things or any(order.zone for order in scenario.orders):
        entries["at other times"] = Patch(**_THING | _AT_OTHER_TIMES)
    if scenario.people:
        entries["person"] = Line2D([], [], marker="o", mfc=_PERSON, mec=INK, ms=7, **_WALK)
    return entries


def _zone(axes: Axes, order: Order, holds: bool) -> list[Artist]:
    style = _CLOSED_ZONE if order.closed else _WEIGHTED_ZONE
    outline = Polygon(order.vertices, zorder=3.5, **(style if holds else style | _AT_OTHER_TIMES))
    name = axes.annotate(
        plain(order.zone or ""),
        max(order.vertices, key=lambda corner: corner[1] - corner[0]),
        xytext=(3, -3),
        textcoords="offset points",
        verticalalignment="top",
        color=style["edgecolor"],
        fontsize=8,
        path_effects=[withStroke(linewidth=2, foreground="white")],
        zorder=10.5,
    )
    return [axes.add_patch(outline), name]


def _person(axes: Axes, person: Person, time: float) -> list[Artist]:
    times, xs, ys = zip(*person.path)
    center = (float(np.interp(time, times, xs)), float(np.interp(time, times, ys)))
    disk = Circle(center, person.radius, facecolor=_PERSON, edgecolor=INK, linewidth=0.6, zorder=8)
    # A leg that is walked many times is drawn once, or its dots would run together.
    legs = {tuple(sorted((a[1:], b[1:]))) for a, b in zip(person.path, person.path[1:])}
    gap = (np.nan, np.nan)
    points = np.array([point for leg in sorted(legs) for point in (*leg, gap)]).reshape(-1, 2)
    return [axes.add_patch(disk), *axes.plot(points[:, 0], points[:, 1], zorder=5.5, **_WALK)]

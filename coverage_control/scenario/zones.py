"""The zones that the operator's orders mark, and what they do to the density."""

import re
from collections.abc import Iterable
from dataclasses import replace

from coverage_control.geometry.density.terms import Density, Patch
from coverage_control.scenario.model import Order, Ring

NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,31}")
"""What a zone may be called."""

MOST_CORNERS = 32
"""Corners of a zone. It travels in the robots' messages, which should fit about one packet."""


def orders_at(orders: Iterable[Order], time: float) -> tuple[Order, ...]:
    """Return the orders of a timeline that hold at a time: the last for each robot and zone."""
    last = {(order.send, order.zone): order for order in orders if order.at <= time + 1e-9}
    return tuple(order for order in last.values() if time + 1e-9 < order.until)


def with_order(orders: Iterable[Order], new: Order) -> tuple[Order, ...]:
    """Return a timeline in which an order ends the last for its robot or zone, and follows it.

    One whose `until` has passed only ends the last.
    """
    ended = [
        replace(order, until=min(order.until, new.at))
        if (order.send, order.zone) == (new.send, new.zone) and order.at <= new.at
        else order
        for order in orders
    ]
    lasting = (order for order in (*ended, new) if order.at < order.until)
    return tuple(sorted(lasting, key=lambda order: order.at))


def with_zones(density: Density, orders: Iterable[Order], boundary: Ring) -> Density:
    """Return a density with the weights of these orders' zones added."""
    patches = tuple(Patch(order.vertices, order.weight) for order in orders if order.weight)
    return replace(density, patches=density.patches + patches).on(boundary) if patches else density


def closed_zones(orders: Iterable[Order]) -> tuple[Ring, ...]:
    """Return the outlines of the zones that these orders close."""
    return tuple(order.vertices for order in orders if order.closed)

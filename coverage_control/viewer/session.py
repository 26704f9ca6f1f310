"""The viewer's loop: take the page's requests, let the team advance, and show it."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from coverage_control.console.orders import Order
from coverage_control.viewer.desk import Desk
from coverage_control.viewer.frames import Frames
from coverage_control.viewer.requests import Control
from coverage_control.viewer.server import Server
from coverage_control.viewer.source import Source

_FRAME_PERIOD = 1 / 15
"""Seconds between frames, at least."""


def show(source: Source, server: Server, is_over: Callable[[], bool]) -> None:
    """Show a team on the server's page, and follow that page's requests, until `is_over`."""
    frames = Frames(source)
    desk = Desk(source.operator, source.scenario) if source.operator else None
    server.publish({name: _text(part) for name, part in frames.lasting().items()})
    last_turn = time.monotonic()
    while not is_over():
        began = time.monotonic()
        for request in server.take_requests():
            if isinstance(request, Order) and desk:
                desk.give(request)
            elif isinstance(request, Control) and source.playback:
                setattr(source.playback, request.field, request.value)
        if desk:
            desk.follow()
        moment = source.advance(began - last_turn)
        last_turn = began
        frames.follow(moment)
        if server.is_watched:
            parts = {name: _text(part) for name, part in frames.changing(moment)}
            playback = source.playback and asdict(source.playback)
            parts["clock"] = _text({"time": moment.time, "playback": playback})
            parts["notice"] = _text(moment.notice)
            parts["orders"] = _text(desk.entries if desk else [])
            server.publish(parts)
        time.sleep(max(began + _FRAME_PERIOD - time.monotonic(), 0.001))


def _text(part: Any) -> str:
    return json.dumps(part, separators=(",", ":"))

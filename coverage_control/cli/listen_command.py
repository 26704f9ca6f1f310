"""`listen`: the neighbor messages, decoded for a person to read."""

import argparse
import cmath
import json
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

from coverage_control.cli import audience, options
from coverage_control.console.orders import is_stop
from coverage_control.planning.partition.stances import Stance, detach_stance
from coverage_control.ros.runtime import topics
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.box import MM
from coverage_control.safety.reservations.peers import origin_of
from coverage_control.scenario import Scenario, load_scenario
from coverage_control.setup_error import SetupError

if TYPE_CHECKING:
    from coverage_control.ros.io.link import Label
    from coverage_control.ros.operator.listener import Listener

_PERIOD = 1.0
"""Seconds between printouts: ten messages, and about as fast as anyone reads."""
_KINDS = {
    wire.HELLO: "joining",
    wire.JOINED: "joined",
    wire.PARKED: "parked",
    wire.REMOVED: "removed",
}
_FLAGS = {
    wire.DRIVEN: "moved by another driver",
    wire.IDLE: "cannot move",
    wire.LOCAL: "coordinates locally",
    wire.PRESUMED: "by vote",
}
_ATTACHMENTS = {
    wire.MEMBERSHIP: "membership",
    wire.NOTE: "navigation",
    wire.ESTIMATE: "readings",
    wire.SLOW: "slow pace",
    wire.BORDERS: "borders",
    wire.BULLETIN: "orders and batteries",
}
_RELATIVE = (
    "Positions count from the workspace's lower left corner. Give the scenario for the map's."
)
_NOBODY = (
    "No robot was heard. Likely causes: no node is running, or none has had a pose; another "
    "ROS_DOMAIN_ID or discovery server; a firewall between here and the robots."
)


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommand."""
    parser = options.add_command(
        subparsers,
        "listen",
        _listen,
        "decode what running robots tell their neighbors: who, where, which radii, what claim",
        "team.yaml",
        "team.yaml --robot r1 --once",
    )
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", help="puts positions in the world's frame")
    options.add_overrides(parser)
    audience.add_option(parser)
    add("--robot", action="append", metavar="NAME", help="hear only this one; may be repeated")
    add("--once", action="store_true", help="print one message of each, not one a second")
    add(
        "--timeout",
        type=options.positive,
        default=8.0,
        metavar="S",
        help="how long to wait for robots that are not heard (default: 8)",
    )


def _point(point: complex) -> str:
    return f"({point.real:.2f}, {point.imag:.2f})".replace("-0.00", "0.00")


def _standing(record: wire.Record) -> str:
    flags = (words for flag, words in _FLAGS.items() if record.flags & flag)
    return ", ".join([_KINDS[record.kind], *flags])


def _stance_rows(stance: Stance) -> list[tuple[str, str]]:
    """Return what a robot's law declares. JSON escapes whatever could steer a terminal."""
    rows = []
    if stance.claim is not None:
        rows.append(("weight", f"{stance.claim:g} m²" if stance.covering else "leaves its share"))
    if stance.say:
        rows.append(("says", json.dumps(stance.said)))
    return rows


def describe(data: bytes, origin: complex = 0j, names: Iterable[str] = ()) -> str:
    """Return one message in words, or raise `WireError`. Its positions count from `origin`."""
    message = wire.decode(data)
    own, *others = (record for record, _ in message.gossip)
    known = {wire.name_id(name): name for name in (*names, *(record.name for record in others))}
    sizes = own.sizes
    box = own.box
    low = origin + complex(*box[:2]) * MM
    high = origin + complex(*box[2:]) * MM
    rows = [
        ("radii", f"body {sizes.body:.3f} m, sensor {sizes.sensor:.3f} m"),
        ("margins", f"safety {sizes.margin:.3f} m, turn {sizes.turn_margin:.3f} m"),
        ("reserves", f"{_point(low)} to {_point(high)} for its center"),
    ]
    rows += _stance_rows(detach_stance(message.attachments.get(wire.NOTE, b""))[0])
    for peer, link in message.links.items():
        normal = cmath.rect(1.0, link.angle)
        distance = link.offset - (message.position * normal.conjugate()).real
        whom = known.get(peer, f"robot {peer:08x}")
        rows.append(("claims", f"{distance:.2f} m along {_point(normal)}, toward {whom}"))
    rows += [
        ("passes on", f"{record.name} at {_point(origin + record.position)}, {_standing(record)}")
        for record in others
    ]
    rows += [
        ("attaches", f"{len(content)} bytes of {_ATTACHMENTS.get(topic, f'kind {topic}')}")
        for topic, content in message.attachments.items()
    ]
    where = _point(origin + message.position)
    heading = f"{own.name} at {where}, {_standing(own)}: message {message.tick}, {len(data)} bytes"
    return "\n".join([heading, *(f"  {label:<10} {text}" for label, text in rows)])


def _collect(listener: "Listener", wait: float) -> dict[str, tuple["Label", bytes]]:
    """Return each robot's newest message.

    Listen for one period if all robots are heard in it, and otherwise for up to `wait` seconds.
    """
    began = time.monotonic()
    heard: dict[str, tuple[Label, bytes]] = {}
    while True:
        time.sleep(0.1)
        heard.update(listener.poll())
        waited = time.monotonic() - began
        all_are_heard = bool(heard) and len(heard) == len(listener.names)
        if waited > wait or (waited > _PERIOD and all_are_heard):
            return heard


def _print_round(listener: "Listener", wait: float, scenario: Scenario | None) -> bool:
    """Print one message of each robot, and return whether any robot was heard."""
    heard = _collect(listener, wait)
    if not heard:
        return False
    origin = origin_of(scenario) if scenario else 0j
    for name in listener.names:
        if name not in heard:
            print(f"{name} is silent")
            continue
        label, data = heard[name]
        try:
            print(describe(data, origin, (*listener.names, *_names(scenario))))
        except wire.WireError as error:
            print(f"{name} sent a message that robots refuse: {error}")
        if is_stop(label.order):
            print(f"  {'order':<10} stop")
    return True


def _names(scenario: Scenario | None) -> tuple[str, ...]:
    return scenario.names if scenario else ()


def _listen(args: argparse.Namespace) -> int:
    from coverage_control.ros.operator.listener import Listener
    from coverage_control.ros.runtime.core import open_node

    scenario = load_scenario(args.scenario, args.overrides) if args.scenario else None
    for name in args.robot or ():
        if not topics.is_valid(topics.state(name)):
            raise SetupError(f"--robot is {name!r}, which is not a robot's name.")
    with (
        audience.addressed(args),
        open_node("coverage_listener", ["listener", *args.ros_args]) as node,
    ):
        listener = Listener(node, args.robot or _names(scenario), open_ended=not args.robot)
        if not _print_round(listener, args.timeout, scenario):
            print(_NOBODY)
            return 1
        if scenario is None:
            print(_RELATIVE)
        while not args.once:
            print(flush=True)
            if not _print_round(listener, _PERIOD, scenario):
                print("All are silent.")
    return 0

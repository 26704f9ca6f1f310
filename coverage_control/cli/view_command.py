"""`view`: a running team on a browser page, and the options of every command that serves one."""

import argparse
import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from coverage_control.cli import audience, options
from coverage_control.cli.team_commands import add_reach_options, read_team
from coverage_control.report.terminal import on_interrupt
from coverage_control.ros.runtime.topics import OPERATOR_NODE
from coverage_control.setup_error import SetupError

if TYPE_CHECKING:
    from coverage_control.viewer.server import Server
    from coverage_control.viewer.source import Source

_LOOPBACK = "127.0.0.1"


def register(subparsers: options.Subparsers) -> None:
    """Add the subcommand."""
    parser = options.add_command(
        subparsers,
        "view",
        _view,
        "see and steer a running team in a browser",
        "team.yaml",
        "team.yaml --host 192.168.1.20 --port 8000",
    )
    options.add_scenario(parser)
    _add_address(parser)
    add_reach_options(parser, "for robots to confirm an order")


def add_view(parser: argparse.ArgumentParser, meaning: str) -> None:
    """Add `--view`, and the options that `served` reads."""
    parser.add_argument("--view", action=argparse.BooleanOptionalAction, help=meaning)
    _add_address(parser)


def _add_address(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--host", metavar="ADDRESS", help=f"serve the page there (default: {_LOOPBACK})")
    add("--port", type=options.whole, metavar="N", help="the page's port (default: a free one)")
    add("--no-browser", action="store_true", help="only print the page's URL, even with a screen")


def wants_view(args: argparse.Namespace) -> bool:
    """Return whether `--view` was given. Raise `SetupError` if only its address was."""
    if not args.view and (args.host is not None or args.port is not None):
        raise SetupError("--host and --port are the address of the page. Add --view.")
    return bool(args.view)


def page_arguments(args: argparse.Namespace) -> tuple[str, ...]:
    """Return the arguments that give `view` the same address."""
    address = (f"--host={args.host or _LOOPBACK}", f"--port={args.port or 0}")
    return (*address, *["--no-browser"] * args.no_browser)


class Page:
    """The page of a command. Its URL is printed once it has something to show."""

    def __init__(self, server: "Server", may_open_browser: bool) -> None:
        self.is_interrupted = False
        self._server = server
        self._may_open_browser = may_open_browser
        self._is_announced = False

    def interrupt(self) -> None:
        """Take a Ctrl-C. The second one abandons whatever is going on."""
        if self.is_interrupted:
            raise KeyboardInterrupt
        self.is_interrupted = True

    def show(self, source: "Source", is_over: Callable[[], bool] = lambda: False) -> None:
        """Show a team until Ctrl-C, or until it `is_over`."""
        from coverage_control.viewer.session import show

        with self._server.taking(source.operator is not None, source.playback is not None):
            if not self._is_announced:
                self._announce()
            show(source, self._server, lambda: self.is_interrupted or is_over())

    def _announce(self) -> None:
        self._is_announced = True
        url = self._server.url
        print("Open this address to see the team. Treat it as a password:", file=sys.stderr)
        print(url, flush=True)
        has_screen = os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
        if self._may_open_browser and (has_screen or sys.platform == "darwin"):
            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


@contextmanager
def served(args: argparse.Namespace) -> Iterator[Page]:
    """Yield the page at the address that the arguments give."""
    from coverage_control.viewer.server import serving

    with serving(args.host or _LOOPBACK, args.port or 0) as server:
        page = Page(server, not args.no_browser)
        with on_interrupt(page.interrupt):
            yield page


def _view(args: argparse.Namespace) -> int:
    from coverage_control.ros.operator.live_team import LiveTeam
    from coverage_control.ros.runtime.core import open_node

    scenario = read_team(args)
    with (
        audience.addressed(args),
        open_node(OPERATOR_NODE, ["view", *args.ros_args]) as node,
        served(args) as page,
    ):
        page.show(LiveTeam(node, scenario, args.timeout))
    return 0

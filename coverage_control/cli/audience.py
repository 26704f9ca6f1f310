"""Whom an operator's command talks to: a simulated team on this machine, or the network.

A simulated run ignores the shell's discovery settings. A command that followed them would miss
that run, and could release real robots of the same names in its place.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from coverage_control.ros.launch import discovery


def add_option(parser: argparse.ArgumentParser) -> None:
    """Add `--no-localhost`."""
    parser.add_argument(
        "--no-localhost",
        action="store_true",
        help="follow this shell's discovery settings, even while a simulated team runs here",
    )


def simulation_runs() -> bool:
    """Return whether a simulated team is bound to loopback on this machine, in this domain."""
    return discovery.is_claimed(discovery.ambient_domain() or 0, discovery.ON_LOOPBACK)


def is_simulated(args: argparse.Namespace) -> bool:
    """Return whether the command is for a simulated team that is bound to loopback."""
    return not args.no_localhost and simulation_runs()


@contextmanager
def addressed(args: argparse.Namespace) -> Iterator[None]:
    """Make the nodes that are opened in this block join the simulated team, if there is one."""
    if not is_simulated(args):
        yield
        return
    from coverage_control.ros.launch import loopback
    from coverage_control.ros.launch.team import scratch_folder

    loopback.require_known_middleware()
    print(
        "Talking to the simulated team on this machine. For real robots, add --no-localhost.",
        file=sys.stderr,
    )
    inherited = dict(os.environ)
    with scratch_folder() as folder:
        os.environ.update(loopback.environment(discovery.ambient_domain() or 0, folder))
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(inherited)

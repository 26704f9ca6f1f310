"""Keeps simulated teams in separate ROS domains, and tells a command whether one is running."""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from coverage_control.setup_error import SetupError

ON_LOOPBACK = "loopback"
"""The purpose of the claim that a run holds while it is bound to loopback."""


def ambient_domain() -> int | None:
    """Return the domain that ROS_DOMAIN_ID asks for, if it is set."""
    text = os.getenv("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isascii() and text.isdigit()):
        raise SetupError(f"ROS_DOMAIN_ID is {text!r}. Use a number from 0 to 232.")
    return int(text) if text else None


def _claim_name(purpose: str, domain: int) -> str:
    return f"\0coverage_control/{purpose}/{domain}"


def is_claimed(domain: int, purpose: str) -> bool:
    """Return whether a process on this machine holds that claim. Asking does not take it."""
    if sys.platform != "linux":
        return False
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        return probe.connect_ex(_claim_name(purpose, domain)) == 0


@contextmanager
def claim_domain(wanted: int | None, lowest: int = 0, purpose: str = "team") -> Iterator[int]:
    """Yield a domain in which no other simulated team runs: `wanted`, or the first free one.

    The claim is a name among Linux's abstract sockets, so it ends with the process.
    """
    if sys.platform != "linux":
        yield lowest if wanted is None else wanted
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as claim:
        for domain in range(lowest, 102) if wanted is None else [wanted]:
            try:
                claim.bind(_claim_name(purpose, domain))
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
            else:
                yield domain
                return
    raise SetupError(
        f"Another simulated team is running in ROS domain {domain}. End it, or give this one "
        "another domain, or unset ROS_DOMAIN_ID to get a free one."
    )

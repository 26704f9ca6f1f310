"""Keeps a simulated team's DDS traffic on this machine, and apart from another team's."""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coverage_control.ros.launch.processes import SetupError

LOCALHOST_FINDS = 28
"""ROS's own localhost mode finds 32 processes. This leaves room for a user's tools."""

_LOOPBACK_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>{peers}</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>loopback</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""


def localhost_environment(processes: int, folder: Path) -> dict[str, str]:
    """Return variables that confine so many processes to loopback. May write into `folder`."""
    if processes > LOCALHOST_FINDS and "fastrtps" in os.getenv("RMW_IMPLEMENTATION", "fastrtps"):
        profile = folder / "loopback.xml"
        profile.write_text(_LOOPBACK_PROFILE.format(peers=processes + 8), encoding="utf-8")
        return {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
            "ROS_LOCALHOST_ONLY": "",
            "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),
            "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
            "ROS_DISCOVERY_SERVER": "",
            "ROS_STATIC_PEERS": "",
        }
    # Later releases warn of Humble's variable.
    humble = os.getenv("ROS_DISTRO") == "humble"
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOCALHOST_ONLY": "1" if humble else "",
        "ROS_DISCOVERY_SERVER": "",
        "ROS_STATIC_PEERS": "",
    }


def ambient_domain() -> int | None:
    """Return the domain that ROS_DOMAIN_ID asks for, if it is set."""
    text = os.getenv("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isascii() and text.isdigit()):
        raise SetupError(f"ROS_DOMAIN_ID is {text!r}. Use a number from 0 to 232.")
    return int(text) if text else None


@contextmanager
def claim_domain(wanted: int | None, lowest: int = 0, purpose: str = "team") -> Iterator[int]:
    """Yield a domain in which no other simulated team runs: `wanted`, or the first free one.

    The claim is a name among Linux's abstract sockets, so it ends with the process.
    """
    if sys.platform != "linux":
        yield lowest if wanted is None else wanted
        return
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in range(lowest, 102) if wanted is None else [wanted]:
            try:
                claim.bind(f"\0coverage_control/{purpose}/{domain}")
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

"""Binds a simulated team's DDS traffic to loopback, so that it cannot drive a real robot.

ROS's own localhost mode is not enough. After Humble it only drops multicast, so a static peer, a
profile or a discovery server still connects a node to other hosts.
"""

import os
import shlex
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from coverage_control.setup_error import SetupError

CYCLONE = "rmw_cyclonedds_cpp"
FAST_DDS = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp")

NETWORK_VARIABLES = (
    "CYCLONEDDS_URI",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
    "ROS2_EASY_MODE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
    "ROS_SUPER_CLIENT",
)
"""The variables by which a shell tells DDS where to look. A run on loopback inherits none."""

_MOST_PROCESSES = 120
"""Processes on one host for which a DDS domain has UDP ports, at two ports each."""

_FAST_DDS_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>{processes}</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>memory</transport_id>
      <type>SHM</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>memory</transport_id>
        <transport_id>loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <mutation_tries>{processes}</mutation_tries>
        <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""

_CYCLONE_LOOPBACK = (
    "<CycloneDDS><Domain><General>"
    '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast>"
    "</General><Discovery>"
    "<ParticipantIndex>auto</ParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers>'
    "</Discovery></Domain></CycloneDDS>"
)


def middleware() -> str:
    """Return the name of the middleware that a node started from this shell would use."""
    if chosen := os.getenv("RMW_IMPLEMENTATION"):
        return chosen
    try:
        from rclpy.utilities import get_rmw_implementation_identifier
    except ImportError:
        return FAST_DDS[0]  # With no ROS, no node will start at all.
    return str(get_rmw_implementation_identifier())


def require_known_middleware() -> None:
    """Raise `SetupError` unless this shell's middleware can be bound to loopback."""
    name = middleware()
    if name not in (*FAST_DDS, CYCLONE):
        raise SetupError(
            f"A simulated team on {name} cannot be kept to this machine, so it could drive real "
            f"robots of the same names. Set RMW_IMPLEMENTATION to {FAST_DDS[0]} or {CYCLONE}. "
            "If the run is meant to reach other hosts, add --no-localhost (localhost:=false)."
        )


def environment(domain: int, folder: Path) -> dict[str, str]:
    """Write a profile into `folder`, and return the variables that bind a process to loopback."""
    profile = folder / "loopback.xml"
    profile.write_text(_FAST_DDS_PROFILE.format(processes=_capacity(domain)), encoding="utf-8")
    return {
        **dict.fromkeys(NETWORK_VARIABLES, ""),
        "ROS_DOMAIN_ID": str(domain),
        # Under any other range, ROS adds transports or peers of its own to these settings.
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        # Fast DDS 2 reads only the first name. Under Fast DDS 3, every node would warn of it.
        "FASTRTPS_DEFAULT_PROFILES_FILE": "" if _has_fast_dds_3() else str(profile),
        "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
        # Fast DDS would also read a profile in the working directory, which would beat ours.
        "SKIP_DEFAULT_XML_FILE": "1",
        "CYCLONEDDS_URI": f"{_CYCLONE_LOOPBACK},{_cyclone_limit(domain)}",
        "GZ_IP": "127.0.0.1",
        "IGN_IP": "127.0.0.1",
    }


def open_environment(domain: int) -> dict[str, str]:
    """Return the variables for a run that reaches other hosts, and follows the shell's settings.

    They only lift Cyclone's limit on processes. The user's own settings come later, and so win.
    """
    return {
        "ROS_DOMAIN_ID": str(domain),
        "CYCLONEDDS_URI": f"{_cyclone_limit(domain)},{os.getenv('CYCLONEDDS_URI', '')}",
    }


def joining_notes(variables: Mapping[str, str], folder: Path) -> list[str]:
    """Write `variables` as a shell script, and point to it if the user's nodes may need it."""
    script = folder / "join.sh"
    lines = [f"export {name}={shlex.quote(value)}\n" for name, value in variables.items()]
    script.write_text("".join(lines), encoding="utf-8")
    has_own_settings = any(os.getenv(name) for name in NETWORK_VARIABLES)
    # With no settings at all, only Fast DDS after Humble is sure to find a process on loopback.
    finds_loopback = middleware() in FAST_DDS and os.getenv("ROS_DISTRO") != "humble"
    if finds_loopback and not has_own_settings:
        return []
    return [f"This run keeps to this machine. For nodes of your own to join it: source {script}"]


def _has_fast_dds_3() -> bool:
    """Return whether this is surely Kilted or later, which began with rclpy 9."""
    try:
        return int(metadata.version("rclpy").partition(".")[0]) >= 9
    except metadata.PackageNotFoundError:
        return False


def _capacity(domain: int) -> int:
    """Return how many processes a domain has ports for. The last domain runs out of numbers."""
    first_port = 7410 + 250 * domain  # By the port mapping of the RTPS standard.
    return min(_MOST_PROCESSES, (2**16 - first_port) // 2)


def _cyclone_limit(domain: int) -> str:
    """Return the setting that lifts Cyclone's limit of 10 or about 32 processes on one host."""
    limit = f"<MaxAutoParticipantIndex>{_capacity(domain) - 1}</MaxAutoParticipantIndex>"
    return f"<CycloneDDS><Domain><Discovery>{limit}</Discovery></Domain></CycloneDDS>"

"""A small wired network of Linux network namespaces, connected to nothing outside itself."""

import functools
import inspect
import os
import re
import shutil
import subprocess
import sys

import pytest
from domains import INHERITED_DOMAIN

from coverage_control.ros.launch import loopback

HUB = "10.77.0.1"
_OUTER = "COVERAGE_CONTROL_TEST_OUTER_NETWORK"


def _run(*command, text=None):
    return subprocess.run(
        command, input=text, check=True, capture_output=True, text=True, timeout=30
    ).stdout


class Host:
    """A namespace on the hub's bridge. `prefix` runs a command in it."""

    def __init__(self, ros, number):
        self.address = f"10.77.0.{number}"
        holder = ros.start(["unshare", "--net", "sleep", "600"])
        here, there = "/proc/self/ns/net", f"/proc/{holder.pid}/ns/net"
        ros.until(lambda: os.readlink(there) != os.readlink(here))
        self.prefix = ("nsenter", f"--net={there}")
        port = f"port{number}"
        _run("ip", "-batch", "-", text=(
            f"link add name {port} type veth peer name eth0 netns {holder.pid}\n"
            f"link set {port} master hub up\n"
        ))  # fmt: skip
        _run(*self.prefix, "ip", "-batch", "-", text=_bring_up("eth0", self.address))

    def filter(self, *rules):
        """Replace this host's nftables rules for arriving packets."""
        body = "\n".join(rules)
        _run(*self.prefix, "nft", "-f", "-", text=(
            "flush ruleset\n"
            f"table ip radio {{ chain in {{ type filter hook input priority 0;\n{body}\n}}\n}}\n"
        ))  # fmt: skip

    def dropped(self):
        """Return how many packets the present rules have counted."""
        rules = _run(*self.prefix, "nft", "list", "ruleset")
        return sum(map(int, re.findall(r"packets (\d+)", rules)))


def _bring_up(device, address):
    return (
        f"link set lo up\naddr add {address}/24 dev {device}\nlink set {device} up\n"
        f"route add 224.0.0.0/4 dev {device}\n"
    )


def _require_namespaces():
    for program in ("ip", "nft", "unshare", "nsenter"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed (iproute2, nftables, util-linux)")
    probe = "ip link add name probe type bridge && nft add table ip probe"
    try:
        _run("unshare", "--net", "sh", "-c", probe)
    except subprocess.CalledProcessError as error:
        pytest.skip(f"this needs root, bridges and nftables: {error.stderr.strip()}")


def on_a_hub(test):
    """Run a test in a new network namespace that has only a bridge.

    It gets a new process too, since Fast DDS lists a process's interfaces only once.
    """

    @functools.wraps(test)
    def run(ros, monkeypatch):
        monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin:/sbin")
        here = os.readlink("/proc/self/ns/net") if sys.platform == "linux" else ""
        if os.environ.get(_OUTER, here) == here:
            _require_namespaces()
            name = f"{inspect.getfile(test)}::{test.__name__}"
            options = ("-q", "--tb=short", "-pno:cacheprovider", f"--basetemp={ros.folder}/inner")
            command = ("unshare", "--net", sys.executable, "-m", "pytest", *options, name)
            inherited = {_OUTER: here, INHERITED_DOMAIN: os.environ["ROS_DOMAIN_ID"]}
            inner = ros.start(command, **inherited)
            assert inner.wait(600) == 0, inner.output
            assert "1 passed" in inner.output
            return
        bridge = "link add name hub type bridge mcast_snooping 0\n"
        _run("ip", "-batch", "-", text=bridge + _bring_up("hub", HUB))
        for name in (*loopback.NETWORK_VARIABLES, "SKIP_DEFAULT_XML_FILE"):
            monkeypatch.delenv(name)
        # Shared memory would go round the packet filter.
        monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
        test(ros)

    del run.__wrapped__  # pytest must see the fixtures that `run` takes.
    return run

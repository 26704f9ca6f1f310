"""Robots in network namespaces of their own, with packets dropped by nftables."""

import json
import shutil
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import CLI, Floor
from namespaces import HUB, Host, on_a_hub
from teams import disk, huddle

from coverage_control.ros.runtime import topics

WHEELS_SERVER = shutil.which("fast-discovery-server", path=Path(sys.executable).parent)
SERVER = WHEELS_SERVER or shutil.which("fast-discovery-server")


def start_server(ros, host):
    """Start the server of the nodes' own Fast DDS. One of version 2 does not serve version 3."""
    lib, environment = Path(SERVER).parents[1] / "lib", {}
    if WHEELS_SERVER:  # The wheels' program does not find its libraries by itself.
        folders = [lib, *lib.glob("python*/site-packages/ros_fast*.libs")]
        environment["LD_LIBRARY_PATH"] = ":".join(map(str, folders))
    # Version 3 begins with the number of a command, and 42 is "serve".
    first = ["42"] if any(lib.glob("libfastdds.so*")) else ["-i", "0"]
    ros.start([*host.prefix, SERVER, *first, "-l", host.address, "-p", "11811"], **environment)


def subscribed_teammates(ros, name):
    found = ros.node.get_subscriber_names_and_types_by_node(topics.ROBOT_NODE, f"/{name}")
    prefix = topics.STATE_PREFIX
    return {topic.removeprefix(prefix) for topic, _ in found if topic.startswith(prefix)}


@pytest.mark.long
@on_a_hub
def test_loss_a_partition_and_a_kill_end_settled_with_no_contact(ros):
    path = ros.scenario(
        [disk(f"r{i + 1}", 0.5 + 0.9 * i, 0.4 + 0.05 * i) for i in range(5)], size=(7, 1)
    )
    names = [f"r{i + 1}" for i in range(5)]
    hosts = {name: Host(ros, 11 + i) for i, name in enumerate(names)}

    def jam(cut=()):
        # The hub plays the bases, which a real robot reaches without the radio.
        for name, host in hosts.items():
            beyond = [h.address for n, h in hosts.items() if (n in cut) != (name in cut)]
            host.filter(
                *(f"ip saddr {address} counter drop" for address in beyond),
                f"ip saddr != {{ {HUB}, {host.address} }} numgen random mod 100 < 20 counter drop",
            )

    floor = Floor(ros, path)
    nodes = {name: ros.robot(name, path, hosts[name].prefix) for name in names}
    ros.until(lambda: floor.is_driven("r5"))
    jam()
    floor.run_for(1)
    ros.until(lambda: all(host.dropped() for host in hosts.values()), what="a loss on every host")

    jam(cut=("r1", "r2"))
    ros.until(lambda: "r2" in ros.status("r3").silent, what="the majority to miss r2")
    jam()
    nodes["r4"].kill()
    ros.until(lambda: "r4" in ros.status("r5").silent, what="r5 to miss r4")
    ros.robot("r4", path, hosts["r4"].prefix)
    ros.until(lambda: not any(ros.status(name).silent for name in names))
    floor.settle()

    places = [floor.position(name).real for name in names]
    assert places == pytest.approx([0.7, 2.1, 3.5, 4.9, 6.3], abs=0.55)
    ros.until(lambda: not subscribed_teammates(ros, "r1") & {"r4", "r5"})
    assert "r2" in subscribed_teammates(ros, "r1")


@pytest.mark.skipif(not SERVER, reason="Fast DDS's fast-discovery-server is not installed")
@on_a_hub
def test_a_split_team_settles_through_a_discovery_server(ros):
    here, there = Host(ros, 11), Host(ros, 12)
    for host in (here, there):
        host.filter("ip daddr 224.0.0.0/4 counter drop")
    path = ros.scenario(huddle(4), size=(3, 2))
    server = {"ROS_DISCOVERY_SERVER": f"{here.address}:11811"}
    start_server(ros, here)

    # This base takes TwistStamped, which `auto` must find out through the server too.
    out, swarm = ros.folder / "out", (*CLI, "swarm", path, "--base", "turtlebot3")
    ros.start([*there.prefix, *swarm, "--robots", "r3,r4", "--no-simulator"], **server)
    first = [*here.prefix, *swarm, "--robots", "r1,r2", "--out", out]
    run = ros.start(first, **server)

    assert ros.wait(run) == 0, run.output
    summary = json.loads((out / "summary.json").read_text())
    assert summary["converged"]
    assert summary["collisions"] == 0
    assert summary["cost_final"] < 0.6 * summary["cost_initial"]

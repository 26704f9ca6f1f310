"""A simulated run cannot drive a base on another host, whatever its shell tells DDS.

These tests use the middleware that RMW_IMPLEMENTATION names, and so cover Cyclone where it is set.
"""

import json
import os
import re
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import CLI, Floor, patiently
from namespaces import HUB, Host, on_a_hub
from teams import disk
from test_real_network import SERVER, start_server

from coverage_control.console import orders
from coverage_control.ros.launch import loopback

PROFILE = f"""<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="lab" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>{HUB}</address></udpv4></locator>
</initialPeersList></builtin></rtps></participant></profiles>"""

LISTENER = """
import rclpy
from geometry_msgs.msg import Twist
rclpy.init()
node = rclpy.create_node("own")
node.create_subscription(Twist, "/r1/cmd_vel", lambda _: exit(), 1)
rclpy.spin(node)
"""


def lab_settings(ros):
    """Return every variable that points DDS at the hub, and leave a profile in the folder too."""
    for name in ("lab.xml", "DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"):
        (ros.folder / name).write_text(PROFILE.replace('"lab"', f'"{name}"'))
    return {
        "ROS_STATIC_PEERS": HUB,
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(ros.folder / "lab.xml"),
        "FASTDDS_DEFAULT_PROFILES_FILE": str(ros.folder / "lab.xml"),
        "CYCLONEDDS_URI": f'<Discovery><Peers><Peer address="{HUB}"/></Peers></Discovery>',
    }


def hall(ros):
    return ros.scenario([disk("r1", 1, 1, max_speed=0.3)], size=(80, 2))


def start_run(ros, laptop, path, *options, **settings):
    """Start a simulated run on the laptop, and wait until its controller has found a base."""
    swarm = (*CLI, "swarm", path, "--duration", "500", *options)
    run = ros.start([*laptop.prefix, *swarm], **settings)
    ros.until(lambda: "Driving /r1/cmd_vel" in run.output)
    return run


def command(ros, laptop, *words, **settings):
    child = ros.start([*laptop.prefix, *CLI, *patiently(words)], **settings)
    assert ros.wait(child) == 0, child.output
    return child.output


def count_packets(laptop):
    """Count the UDP packets that leave the laptop. `Host.dropped` reads any such counter."""
    rules = (
        "table ip egress { chain out { type filter hook postrouting priority 0;\n"
        'oifname "eth0" meta l4proto udp counter\n}\n}\n'
    )
    subprocess.run([*laptop.prefix, "nft", "-f", "-"], input=rules, text=True, check=True)


def check_that_only_a_request_opens_the_run(ros, laptop, settings):
    """The base on the hub is sent nothing by default, and is driven under --no-localhost."""
    path = hall(ros)
    base = Floor(ros, path)
    count_packets(laptop)
    run = start_run(ros, laptop, path, **settings)

    assert "r1" in command(ros, laptop, "status", **settings)
    assert "No problems found" in command(ros, laptop, "doctor", path, **settings)
    assert "Confirmed released: r1" in command(ros, laptop, "start", **settings)
    script = re.search(r"source (\S+)", run.output)[1]
    own = ("sh", "-c", f'. {script}; exec "$0" -c "$1"', sys.executable, LISTENER)
    assert ros.wait(ros.start([*laptop.prefix, *own], **settings)) == 0
    run.terminate()
    ros.wait(run)
    assert base.commands == {"r1": []}
    assert laptop.dropped() == 0

    start_run(ros, laptop, path, "--no-localhost", **settings)
    ros.until(lambda: base.commands["r1"], what="the same run, opened, to reach the base")
    assert laptop.dropped() > 0


@pytest.mark.long
@on_a_hub
def test_peers_and_profiles_do_not_lead_a_run_off_its_machine(ros):
    laptop = Host(ros, 11)
    # The base calls the laptop too, as a robot with a list of peers does.
    os.environ["ROS_STATIC_PEERS"] = laptop.address
    check_that_only_a_request_opens_the_run(ros, laptop, lab_settings(ros))


@pytest.mark.skipif(not SERVER, reason="Fast DDS's fast-discovery-server is not installed")
@pytest.mark.skipif(loopback.middleware() == loopback.CYCLONE, reason="Cyclone has no server")
@pytest.mark.long
@on_a_hub
def test_a_discovery_server_does_not_lead_a_run_off_its_machine(ros):
    laptop = Host(ros, 11)
    server = Host(ros, 12)
    start_server(ros, server)
    settings = {"ROS_DISCOVERY_SERVER": f"{server.address}:11811"}
    os.environ.update(settings)
    (ros.folder / "dds.json").write_text(json.dumps(settings))
    settings["FASTDDS_ENVIRONMENT_FILE"] = str(ros.folder / "dds.json")
    check_that_only_a_request_opens_the_run(ros, laptop, settings)


@pytest.mark.long
@on_a_hub
def test_stop_reaches_real_robots_too_and_start_only_the_simulated_ones(ros):
    laptop = Host(ros, 11)
    path = hall(ros)
    base = Floor(ros, path)
    ros.robot("r1", path)
    start_run(ros, laptop, path)
    ros.until(lambda: base.is_driven("r1"))

    def is_halted():
        return orders.is_stop(ros.reports.latest["r1"].order)

    command(ros, laptop, "stop")
    ros.until(is_halted)
    assert "Confirmed released: r1" in command(ros, laptop, "start")
    assert is_halted()
    command(ros, laptop, "start", "--no-localhost")
    ros.until(lambda: not is_halted())


@pytest.mark.skipif(
    loopback.middleware() == loopback.CYCLONE or os.getenv("ROS_DISTRO") == "humble",
    reason="on Cyclone and on Humble, a node needs the script that the run prints",
)
@on_a_hub
def test_a_node_with_no_settings_finds_a_run_on_its_machine(ros):
    laptop = Host(ros, 11)
    os.environ.pop("FASTDDS_BUILTIN_TRANSPORTS")
    start_run(ros, laptop, hall(ros))
    assert ros.wait(ros.start([*laptop.prefix, sys.executable, "-c", LISTENER])) == 0


def test_more_processes_than_ros_finds_by_default_find_each_other(ros):
    """Each context is a DDS participant, as each process is. ROS's own limit is about 32."""
    if loopback.middleware() == loopback.CYCLONE:
        pytest.skip("Cyclone gives all the contexts of one process the same ports")
    crowd = (
        "import rclpy, time\n"
        "contexts = [rclpy.Context() for _ in range(40)]\n"
        "for context in contexts: context.init(initialize_logging=False)\n"
        "options = dict(enable_rosout=False, start_parameter_services=False)\n"
        "nodes = [rclpy.create_node('crowd', context=each, **options) for each in contexts]\n"
        "while nodes[-1].get_node_names().count('crowd') < 40: time.sleep(0.1)\n"
    )
    assert ros.wait(ros.start([sys.executable, "-c", crowd])) == 0

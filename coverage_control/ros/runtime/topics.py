"""The names of topics and frames. docs/topics.md says what each carries."""

import re

WORLD_FRAME = "map"

# Relative to a robot's namespace.
ODOM = "odom"
POSE = "pose"
SCAN = "scan"
CMD_VEL = "cmd_vel"
GOAL_POSE = "goal_pose"
BATTERY = "battery_state"
DOCK = "coverage/dock"
INITIAL_POSE = "initialpose"
AMCL_POSE = "amcl_pose"
AMCL_UPDATE = "request_nomotion_update"
HEARTBEAT = "coverage/heartbeat"
WATCHDOG = "coverage/watchdog"
OWN_POSE = "coverage/pose"
CELL = "coverage/cell"
GOAL = "coverage/goal"
READING = "coverage/reading"
PATCH = "coverage/patch"
ESTIMATE = "coverage/estimate"
STOP = "coverage/stop"
START = "coverage/start"

# Shared by the team.
CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
CLICKED_POINT = "/coverage/clicked_point"
ANY_CLICKED_POINT = "/clicked_point"
MAP = "/map"
DENSITY = "/coverage/density"
MARKERS = "/coverage/markers"
ROOM = "/coverage/room"
SCANS = "/coverage/scans"
LOBBY = "/coverage/lobby"
OPERATOR = "/coverage/operator"
STATE_PREFIX = "/coverage/state/"
GAZEBO_PREFIX = "/coverage/gazebo"

ROBOT_NODE = "coverage_controller"
OPERATOR_NODE = "coverage_operator"
ROOM_NODE = "coverage_room"
WATCHDOG_NODE = "coverage_watchdog"


def of(robot: str, topic: str) -> str:
    """Return the full name of one of a robot's relative topics."""
    return f"/{robot}/{topic}"


def state(robot: str) -> str:
    """Return the topic on which a robot talks to those who listen to it."""
    return STATE_PREFIX + robot


def held_density(robot: str) -> str:
    """Return the topic on which a robot keeps the live density for a teammate who missed it."""
    return f"/coverage/held_density/{robot}"


def is_valid(topic: str) -> bool:
    """Return whether text from the network is a full topic name that ROS accepts."""
    return len(topic) < 240 and re.fullmatch(r"(/[A-Za-z_]\w*)+", topic, re.ASCII) is not None

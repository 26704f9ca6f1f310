"""One real robot's controller, watchdog and localization, on the robot's own computer."""

from contextlib import AbstractContextManager

from launch.launch_description import LaunchDescription

from coverage_control.ros.launch.actions import Arguments, describe
from coverage_control.ros.launch.hardware import assemble_robot
from coverage_control.ros.launch.processes import CMD_VEL_TYPES, OUTPUTS, POSE_SOURCES, SCAN_MODES
from coverage_control.ros.launch.team import Team
from coverage_control.setup_error import choose

ARGUMENTS = {
    "name": (None, "The robot's name in the scenario, which is also its base's namespace."),
    "scenario": (None, "A scenario file, or the name of a bundled one."),
    "localization": ("none", "amcl starts Nav2's on the scenario's map; external follows yours."),
    "pose_source": ("", "world, odom, pose or tf. By default world, or tf with localization."),
    "map_frame": ("", "The world's frame. By default map."),
    "odom_frame": ("", "The frame of wheel odometry, for AMCL. By default odom beside base_frame."),
    "base_frame": ("", "The robot's frame: NAME/base_footprint, or with localization its model's."),
    "tf_topic": ("", "Where transforms come from: /tf, or with localization its model's."),
    "output": (
        "",
        "cmd_vel, or goal_pose to leave the driving and collisions to Nav2 or the like.",
    ),
    "cmd_vel_type": ("", "auto, twist or twist_stamped. By default auto."),
    "scan": ("", "auto, require or ignore. By default auto, or require with localization."),
    "pose_timeout": ("", "Seconds after which a pose is stale."),
    "scan_timeout": ("", "Seconds after which a scan is stale."),
    "use_sim_time": ("", "Whether to follow /clock. By default false."),
}
CHOICES = {
    "output": OUTPUTS,
    "pose_source": POSE_SOURCES,
    "cmd_vel_type": CMD_VEL_TYPES,
    "scan": SCAN_MODES,
}
FRAMES = ("map_frame", "odom_frame", "base_frame", "tf_topic")


def _start(given: Arguments) -> AbstractContextManager[Team]:
    request = given.request(
        **{k: choose(k, given.text(k), valid) for k, valid in CHOICES.items() if given.text(k)},
        **{key: given.text(key) for key in FRAMES},
        **{key: given.number(key, float) for key in ("pose_timeout", "scan_timeout")},
    )
    word = given.text("localization").lower() or "none"
    localization = {"true": "amcl", "false": "none"}.get(word, word)
    return assemble_robot(request, given.text("name"), localization)


def generate_launch_description() -> LaunchDescription:
    """Return the launch."""
    return describe(ARGUMENTS, _start)

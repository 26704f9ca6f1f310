"""The topics that a bridge carries between Gazebo and ROS, for each robot."""

from coverage_control.gazebo.robots import gz_topic
from coverage_control.scenario.model import Scenario

COMMAND = "cmd_vel"
TRUE_POSE = "odom"
WHEEL_ODOMETRY = "wheel_odom"
SCAN = "scan"

_ODOMETRY = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
_TOPICS = {
    COMMAND: ("cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    TRUE_POSE: ("true_odometry", *_ODOMETRY),
    WHEEL_ODOMETRY: ("wheel_odometry", *_ODOMETRY),
    SCAN: ("scan", "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"),
}
"""For each ROS topic: its name in Gazebo, its type on either side, and its direction."""


def bridge_config(scenario: Scenario, prefix: str = "") -> list[dict[str, str]]:
    """Return the entries of `ros_gz_bridge`'s `config_file`. ROS topics are `prefix`/NAME/TOPIC.

    Gazebo's `/clock` is left out. It ticks at every physics step and each node would pay for
    each tick, so our own node publishes the time of the poses, once a control step.
    """
    entries = []
    for robot in scenario.robots:
        topics = [COMMAND, TRUE_POSE]
        topics += [] if robot.holonomic else [WHEEL_ODOMETRY]
        topics += [SCAN] if robot.lidar else []
        for topic in topics:
            gz_name, ros_type, gz_type, direction = _TOPICS[topic]
            entries.append(
                {
                    "ros_topic_name": f"{prefix}/{robot.name}/{topic}",
                    "ros_type_name": ros_type,
                    "gz_topic_name": gz_topic(robot, gz_name),
                    "gz_type_name": gz_type,
                    "direction": direction,
                }
            )
    return entries

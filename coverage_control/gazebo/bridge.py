"""The topics that `ros_gz_bridge` carries between Gazebo and each robot's namespace."""

from coverage_control.gazebo.robots import gz_topic
from coverage_control.scenario.model import Scenario

_COMMAND = ("cmd_vel", "geometry_msgs/msg/Twist", "cmd_vel", "gz.msgs.Twist", "ROS_TO_GZ")
_POSE = ("odom", "nav_msgs/msg/Odometry", "true_odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
_SCAN = ("scan", "sensor_msgs/msg/LaserScan", "scan", "gz.msgs.LaserScan", "GZ_TO_ROS")


def bridge_config(scenario: Scenario) -> list[dict[str, str]]:
    """Return the entries of the bridge's `config_file`.

    Gazebo's `/clock` is left out. It ticks at every physics step and each node would pay for
    each tick, so the collision checker publishes the time of the poses, once a control step.
    """
    return [
        {
            "ros_topic_name": f"/{robot.name}/{ros_leaf}",
            "ros_type_name": ros_type,
            "gz_topic_name": gz_topic(robot, gz_leaf),
            "gz_type_name": gz_type,
            "direction": direction,
        }
        for robot in scenario.robots
        for ros_leaf, ros_type, gz_leaf, gz_type, direction in (
            (_COMMAND, _POSE, _SCAN) if robot.lidar else (_COMMAND, _POSE)
        )
    ]

"""What each parameter of each node means, as `ros2 param describe` shows it."""

DESCRIPTIONS = {
    # Several nodes.
    "scenario": "The scenario: a file, or the name of a bundled one.",
    "set": "Keys of the scenario to override: one key=value, or a list of them.",
    "guards": "False switches the safety filter off, to show what it prevents. Robots may collide.",
    "map_frame": "The world's frame.",
    "follow_clicks": (
        "Which clicks move the hot spot. Auto follows /coverage/clicked_point, true follows "
        "/clicked_point too, and false neither."
    ),
    "use_sim_time": "Whether to follow /clock.",
    # The robot.
    "gain": "The law's gain, in 1/s. It can be set while running.",
    "max_speed": "The top speed, in m/s, up to the scenario's. It can be set while running.",
    "body_radius": "The radius of the robot's body, in m, from the scenario.",
    "sensor_radius": "The radius that sizes the robot's share, in m, from the scenario.",
    "pose_source": "Where the robot's pose comes from.",
    "simulated": (
        "True says that one of our simulators plays the base, and gives the error bounds of "
        "`simulate`. False gives a real robot's, by pose_source."
    ),
    "confirm_start": "Whether to stand until scans or the operator confirm the first pose.",
    "pose_timeout": "Seconds after which a pose is stale, and the robot stops.",
    "base_frame": "The robot's frame. Empty means NAME/base_footprint.",
    "tf_topic": "The topic of transforms. Static ones come on this name plus _static.",
    "output": (
        "cmd_vel drives the base. goal_pose sends goals to another driver, such as Nav2, and "
        "leaves collisions to it."
    ),
    "cmd_vel_type": "The type of cmd_vel. Auto takes whichever the base subscribes to.",
    "scan": "Whether to use the lidar. Auto insists on it once a scan has come or is due.",
    "scan_timeout": "Seconds without a scan after which the robot stops.",
    "watchdog": (
        "Auto starts a watchdog, and true expects one from elsewhere. With either, the robot "
        "stands still unless it answers. False leaves a crash to the base's own timeout."
    ),
    # The watchdog and the room.
    "robots": "The robots to watch, separated by spaces. Empty means the one in this namespace.",
    "controller_pid": "The controller that started this watchdog, which ends after it. 0 is none.",
    "publish_map": "Whether to publish the floor on /map while no other node does.",
    # The simulators.
    "duration": "Seconds that the run lasts. With 0 it lasts until the team settles.",
    "stay": "Whether a run with no duration goes on until it is interrupted.",
    "patience": "Seconds to wait for the robots' nodes before the run begins.",
    "out": "The output folder. Empty means a new one in runs/.",
    "overwrite": "Whether to replace an earlier run's files.",
    "animation": "Whether to write an animation too.",
    "speed": "Publish /clock at so many times real time. With 0, use the wall clock.",
    "pose_noise": "The largest random error added to a pose, in m and rad.",
    "seed": "Seeds the simulated errors of senses and wheels.",
    "config_file": "The topics to relay, in the format of ros_gz_bridge.",
    "base": "Whose driver the simulated bases imitate.",
}

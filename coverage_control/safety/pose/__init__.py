"""Whether a robot's pose can be believed, and what ground the robot may be on.

The guarantee assumes that the true pose is within the stated error bounds of the believed one. This
package stops the robot whenever its senses show that it is not.

    tracking.py       the believed pose and its ground; the supervisor talks only to this
    monitor.py        one verdict on the pose, from the four checks below
    motion_check.py   the pose against the commands
    wheel_check.py    the pose against the wheels' odometry
    floor_check.py    the pose against the floor
    scan_check.py     scans against the map, with map_match.py
    drift.py          error bounds that grow, for a robot on wheel odometry alone
"""

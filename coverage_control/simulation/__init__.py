"""A simulated world: bodies, a radio, faults and a checker. It knows nothing of ROS."""

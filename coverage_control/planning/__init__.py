"""Where to go, and how to get there. Nothing here is trusted with safety.

robot_planner.py   one robot's planner: from an observation to a request
team_planner.py    the same for a whole simulated team at once
planner.py         the pipeline that both run, and a guide to the paper's law
partition/         whose floor is whose
laws/              a goal for each robot
relocation/        other goals, which lead out of a poor optimum
estimation/        learning the density, and exploring for it
navigation/        giving way, and the route to the goal
pacing.py          from the law's command to a wished velocity
neighbors.py       whom a robot listens to
surroundings.py    what a robot makes of its own lidar and borders
walkers.py         the people who walk near a robot, from its scans
people.py          when a robot waits for one of them
nearby_walls.py    the walls near a robot
"""

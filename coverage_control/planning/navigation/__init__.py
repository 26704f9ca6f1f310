"""The last stage of planning: from each robot's goal to the velocity that it wishes for.

A law has chosen the goals. A navigator finds a route to each, settles who gives way to whom, and
steers along the route inside the robot's free cell. The safety filter checks the result and trusts
none of it, so a fault here can delay a robot, but cannot cause a contact.

Start with the two navigators:

    convex.py              for an empty convex workspace, where the paper's law is mostly enough
    walled.py              for any other workspace: route, then giving way, then steering

What they take and return:

    borders.py             limits that only one robot knows of, such as a lost teammate's border
    decision.py            the result: a wished command for each robot, and what hinders it
    statuses.py            the status that follows from a decision: moving, waiting or settled

Steering:

    steering.py            the paper's control laws, on arrays
    scalar_steering.py     the same safe law without arrays, which is faster for a few robots

Giving way:

    traffic.py             the rules, with an example
    driver.py              what one robot remembers from step to step: its ticket and its phase
    lane_requests.py       the stretch of route that a robot asks others to clear, and its encoding
    blockers.py            which teammates stand in a robot's way
    refuge.py              the search for a place that is out of the way

Obstacles that a robot adds to its own map, so that its routes go round them:

    unmapped_obstacles.py  what its lidar has found
    dead_ends.py           spots that it has failed to get past

Words used throughout:

    goal      where a robot should end up
    route     a list of points: the robot's position, each bend, and the end
    target    the point of its free cell that a robot drives at in this step
    row       a robot's index in the arrays of a `TeamState`
    note      a few bytes that planning attaches to a robot's messages to its neighbors

A point or a direction is a complex number, x + iy.
"""

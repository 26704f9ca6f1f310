"""The first step of planning: which part of the floor, its "share", each robot is to cover.

What the rest of planning uses:

    interface.py            `Partition`, `Shares` and `Goals`. Start here.
    team.py                 `TeamState`, the robots as arrays, which every partition is given
    notes.py                the bytes that planners send each other
    sample_points.py        which of many points are on the floor, or in one robot's share

In a convex, empty workspace, a share is the paper's power cell:

    power.py                the partition, its cost and its centroids
    diagrams.py             the half-planes of the sensor, body and turn cells
    blocks.py               which robots can be neighbors, so that a large team stays fast
    scalar_cells.py         the same cells without NumPy, which is faster for a few robots
    islands.py              whether robots that are out of action cut the workspace in two

Among walls, a share is a set of small tiles, assigned by walking distance:

    geodesic.py             the partition, and the body cells among walls
    tiling.py      which robot owns which tile
    geodesic_neighbors.py   which robots border a share
    division.py             one assignment of the tiles, reused for several control steps
    best_place.py           the search for the point from which a share is covered best
    places.py               when a robot changes its goal to such a point
    ways.py                 the shortest path of a robot's body to a goal
"""

"""From a lidar's scans to bounds that keep a robot off things that are in no map.

scan.py           one sweep, placed in the world
memory.py         the hits that the robot must keep off, some of them now out of view
planes.py         half-planes that shut out those hits
mapped_walls.py   which hits are only the walls of the map
"""

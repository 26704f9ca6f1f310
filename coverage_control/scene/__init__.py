"""What there is to see of a team, described once for RViz, the pictures and the browser page.

A scene is a list of `Shape`s, each on a layer, over a `Raster` or two. `layers.py` says how each
layer looks. The other modules say which shapes a room and a robot have. None of them draws.
"""

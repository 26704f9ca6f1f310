"""The keys of the room and of its density."""

from coverage_control.geometry.density.terms import Gaussian, Patch
from coverage_control.scenario.keys.common import POINT, POLYGON, POSE, keys_of
from coverage_control.scenario.keys.shift import THING_KEYS
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import COORDINATE, EXTENT, MARGIN, TIME, WEIGHT
from coverage_control.scenario.validation.shapes import (
    REQUIRED,
    Block,
    Flag,
    Key,
    Many,
    Quantity,
    Row,
    Text,
    Words,
)

VARIANCE = Quantity(-(limits.MAGNITUDE**2), limits.MAGNITUDE**2, "square metres")

WORKSPACE_KEYS = {
    "boundary": Key(
        POLYGON, "a polygon, convex or not; beside a `map`, the floor is what both allow", Words()
    ),
    "map": Key(Text(), "a [Nav2 map](#map-files)'s YAML file", Words()),
    "keepout": Key(
        Text(), "a Nav2 keepout mask's YAML file: its occupied pixels are closed to bodies"
    ),
    "obstacles": Key(
        Many(POLYGON), "polygons that the robots know of; they may overlap each other and the walls"
    ),
    "unmapped": Key(
        Many(Block(THING_KEYS, short="vertices")),
        "polygons that exist only in a simulated world, where a lidar finds them; they may "
        "[come and go](#unmapped)",
    ),
    "chargers": Key(Many(POSE), "the poses at which robots with a [`battery`](#battery) charge"),
    # The default is two pixels of a usual map.
    "tolerance": Key(
        MARGIN, "with a map or a mask: about how far simplifying may move a wall into the room", 0.1
    ),
    "speckle": Key(
        Quantity(unit="square metres", doubt_above=0.25, mistaken_for="a number of pixels"),
        "with a map: free-standing obstacles up to this area, in m², count as floor",
        0.0,
    ),
}
WORKSPACE = Block(WORKSPACE_KEYS, any_of=(("boundary", "map"),))

GAUSSIAN_KEYS = keys_of(
    Gaussian,
    center=Key(POINT, "`[x, y]` of its peak", Words("required with no path")),
    std=Key(EXTENT, "its width", Words("required with no covariance")),
    covariance=Key(
        Row((Row((VARIANCE,) * 2),) * 2), "`[[xx, xy], [xy, yy]]` in m², in place of `std`"
    ),
    weight=Key(WEIGHT, "its peak"),
    path=Key(
        Many(Row((TIME, COORDINATE, COORDINATE))),
        "`[time, x, y]` rows in order of time; the center moves along them and rests at the ends",
    ),
)
POLYGON_KEYS = keys_of(
    Patch,
    vertices=Key(POLYGON, "a polygon", REQUIRED),
    weight=Key(WEIGHT, "the density inside it"),
)
_PLACING = {
    "resolution": Key(EXTENT, "metres a pixel", Words("large enough to cover the room")),
    "origin": Key(
        POSE, "`[x, y, yaw]` of the lower left corner", Words("the room's least x and y")
    ),
}
IMAGE_KEYS = {
    "file": Key(Text(), "a PGM, PNG, BMP or JPEG; black and transparent pixels are 0", REQUIRED),
    "weight": Key(WEIGHT, "the density of a white pixel, or of a color map's top", 1.0),
    "negate": Key(Flag(), "whether black, or a color map's bottom, has the weight", False),
    **_PLACING,
}
GRID_KEYS = {
    "file": Key(Text(), "a `.npy` or CSV file of such rows, in place of `values`", Words()),
    "values": Key(
        Many(Many(WEIGHT, 1), 1),
        "rows of numbers as on a map: the first row has the largest y",
        Words("required with no file"),
    ),
    "weight": Key(WEIGHT, "multiplies the values", 1.0),
    **_PLACING,
}
EVENTS_KEYS = {
    "file": Key(Text(), "a CSV with a header, or two bare columns of x and y", REQUIRED),
    "std": Key(EXTENT, "the width of each event", 0.5),
    "weight": Key(WEIGHT, "multiplies each row's own weight", 1.0),
    "x_column": Key(Text(), "the name of the column of x, in any case, with or without `(m)`", "x"),
    "y_column": Key(Text(), "the name of the column of y", "y"),
    "weight_column": Key(
        Text(),
        "with no such column each row weighs 1, and other columns of numbers get a warning",
        "weight",
    ),
}
_GAUSSIAN = Block(GAUSSIAN_KEYS, one_of=(("std", "covariance"),), any_of=(("center", "path"),))
_GRID = Block(GRID_KEYS, one_of=(("values", "file"),), short="file")
DENSITY_KEYS = {
    "uniform": Key(WEIGHT, "a constant; 1 when there is no other term", 0.0),
    "gaussians": Key(Many(_GAUSSIAN, or_one=True), "hot spots"),
    "polygons": Key(Many(Block(POLYGON_KEYS), or_one=True), "regions of constant weight"),
    "image": Key(Many(Block(IMAGE_KEYS, short="file"), or_one=True), "a picture laid on the floor"),
    "grid": Key(Many(_GRID, or_one=True), "a table of values laid on the floor"),
    "events": Key(Many(Block(EVENTS_KEYS, short="file"), or_one=True), "a CSV of positions"),
    "functions": Key(None, "from Python only: functions of arrays `x` and `y`"),
}

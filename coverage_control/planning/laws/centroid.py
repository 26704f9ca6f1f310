"""The `centroid` law."""

from coverage_control.planning.laws.constrained import Constrained


class Centroid(Constrained):
    """Lloyd's law for point robots (12).

    Its goals are those of `constrained`. It is the name, `registry.UNSAFE_LAW`, that makes robots
    drive straight at them.
    """

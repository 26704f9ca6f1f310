"""The `centroid` law: Lloyd's law for point robots (12), under which bodies can collide."""

from coverage_control.planning.laws.constrained import Constrained


class Centroid(Constrained):
    """Has the same goals as `constrained`.

    What makes robots drive straight at them, with no regard for bodies, is the name `centroid` in
    the scenario (`registry.UNSAFE_LAW`) and not this class. So a subclass of this class is safe.
    """

"""The built-in names. Each stands for a `module:Class`, which is imported when it is used."""

LAWS = {
    "centroid": "coverage_control.planning.laws.centroid:Centroid",
    "constrained": "coverage_control.planning.laws.constrained:Constrained",
    "active": "coverage_control.planning.laws.active:Active",
    "yielding": "coverage_control.planning.laws.yielding:Yielding",
    "limited_range": "coverage_control.planning.laws.limited_range:LimitedRange",
    "relocating": "coverage_control.planning.laws.relocating:Relocating",
}

ESTIMATORS = {"gp": "coverage_control.planning.estimation.gp:GaussianProcess"}

UNSAFE_LAW = "centroid"
"""The one name under which robots ignore each other's bodies. No class can ask for that."""

"""The names that a scenario may give as `control.law` and `control.estimator`.

Each stands for a `module:Class`, as a user's own class does. The module is imported only when the
name is used, so reading this file loads nothing of the planner.
"""

LAWS = {
    "centroid": "coverage_control.planning.laws.centroid:Centroid",
    "constrained": "coverage_control.planning.laws.constrained:Constrained",
    "active": "coverage_control.planning.laws.active:Active",
    "yielding": "coverage_control.planning.laws.yielding:Yielding",
    "limited_range": "coverage_control.planning.laws.limited_range:LimitedRange",
    "relocating": "coverage_control.planning.laws.relocating:Relocating",
    "equitable": "coverage_control.planning.laws.equitable:Equitable",
    "patrolling": "coverage_control.planning.laws.patrolling.law:Patrolling",
}

ESTIMATORS = {"gp": "coverage_control.planning.estimation.gp:GaussianProcess"}

UNSAFE_LAW = "centroid"
"""The only law under which robots ignore each other's bodies, and the safety filter is off.

This is tied to the name in the scenario and not to a class, so that no user's law can ask for it.
"""

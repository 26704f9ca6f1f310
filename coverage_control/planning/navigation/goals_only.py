"""No navigation at all, for a robot that another driver takes to its goals."""

import numpy as np
from shapely.geometry import Point, Polygon
from shapely.ops import nearest_points, unary_union

from coverage_control.planning.navigation.borders import NO_LIMITS, Limits
from coverage_control.planning.navigation.decision import Decision
from coverage_control.planning.navigation.steering import ARRIVAL_DISTANCE
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.notes import joined
from coverage_control.scenario.model import Robot, Workspace


class GoalsOnlyNavigator:
    """The `Navigator` of one such robot. It only moves each goal to where the body fits."""

    def __init__(self, workspace: Workspace, robot: Robot) -> None:
        closed = unary_union([Polygon(ring).buffer(0) for ring in workspace.closed])
        floor = Polygon(workspace.boundary).buffer(0).difference(closed)
        roomy = floor.buffer(-(robot.body_radius + robot.margins[0]))
        self._places = floor if roomy.is_empty else roomy

    def steer(
        self, shares: Shares, goals: Goals, time: float, limits: Limits = NO_LIMITS
    ) -> Decision:
        """Return the goal, with no command."""
        return self.peek(shares, goals)

    def peek(self, shares: Shares, goals: Goals) -> Decision:
        """Return the same as `steer`, which keeps no state."""
        wanted = goals.points.item(0)
        nearest, _ = nearest_points(self._places, Point(wanted.real, wanted.imag))
        goal = np.array([complex(nearest.x, nearest.y)])
        distance = np.abs(goal - shares.team.position[shares.rows])
        return Decision(
            goal=goal,
            target=goal,
            command=np.zeros((1, 2)),
            turn_distance=distance,
            arrived=distance < ARRIVAL_DISTANCE,
            busy=goals.busy,
            notes=tuple(joined(b"", note) for note in goals.notes),
            purposes=goals.purposes,
        )
